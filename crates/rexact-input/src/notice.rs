//! What a run has to tell its user, short of failing.

use std::{fmt, io};

/// Something that the user should hear of. It displays as one line, which names the command's flag where one helps.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// What it is about.
    pub kind: NoticeKind,
    /// The message, with the file and the line where there are any.
    pub message: String,
}

/// What a [`Notice`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoticeKind {
    /// Some input could not be read, or a record was too long. The run ends in an error.
    LostInput,
    /// An encoding was guessed, or some bytes were not valid in it.
    Encoding,
    /// The input has something else that may spoil records, such as NUL bytes or colour codes.
    OddInput,
    /// A kind that was asked for is not proved to hold every value of its field.
    Unproved,
    /// A record was left out because a value does not fit its kind.
    Misfit,
    /// At the end: how many records were left out, or why there is no output.
    Total,
    /// Something was assumed that the input does not say, such as a year.
    Assumption,
    /// Some values were changed to fit their column.
    Altered,
}

impl Notice {
    #[doc(hidden)]
    pub fn new(kind: NoticeKind, message: String) -> Notice {
        Notice { kind, message }
    }

    #[doc(hidden)]
    pub fn too_long(file: &str, line: u64, limit: usize) -> Notice {
        let what = format!("a record longer than the limit of {limit} bytes is left out");
        Notice::new(NoticeKind::LostInput, format!("{file}:{line}: {what}; --max-record raises the limit"))
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The cause without "(os error 2)".
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

/// `count` and `noun`, which takes an `s` unless there is one.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
