//! Rewriting matches.

use std::borrow::Cow;

use crate::{Captures, Error, Regex};

/// What a match is replaced with: a template as text, a checked [`Template`], or a function of the groups.
pub trait Replacer {
    /// Appends the replacement of one match to `out`.
    fn replace_append(&mut self, captures: &Captures<'_>, out: &mut String);
}

/// A template whose names are known to be fields, from [`Regex::template`].
#[derive(Clone, Debug)]
pub struct Template {
    text: String,
    regex: Regex,
    pub(crate) parsed: rexact_syntax::Template,
}

impl Replacer for &Template {
    fn replace_append(&mut self, captures: &Captures<'_>, out: &mut String) {
        match std::sync::Arc::ptr_eq(&captures.pattern, self.regex.matcher().pattern()) {
            true => captures.fill(&self.parsed, out),
            false => captures.expand(&self.text, out),
        }
    }
}

impl Replacer for &str {
    fn replace_append(&mut self, captures: &Captures<'_>, out: &mut String) {
        captures.expand(self, out);
    }
}

impl Replacer for &String {
    fn replace_append(&mut self, captures: &Captures<'_>, out: &mut String) {
        captures.expand(self, out);
    }
}

impl Replacer for String {
    fn replace_append(&mut self, captures: &Captures<'_>, out: &mut String) {
        captures.expand(self, out);
    }
}

impl<F: FnMut(&Captures<'_>) -> T, T: AsRef<str>> Replacer for F {
    fn replace_append(&mut self, captures: &Captures<'_>, out: &mut String) {
        out.push_str(self(captures).as_ref());
    }
}

impl Regex {
    /// Reads a template, and refuses a name that is no field. A template given as plain text treats
    /// such a name as empty, as the `regex` crate does.
    ///
    /// ```
    /// let re = rexact::Regex::new(r"^(\w+)\.log$")?;
    /// assert!(re.template("$1_old.log").unwrap_err().message().contains("${1}_old"));
    /// assert_eq!(re.replace("db.log", &re.template("${1}_old.log")?), "db_old.log");
    /// # Ok::<(), rexact::Error>(())
    /// ```
    pub fn template(&self, text: &str) -> Result<Template, Error> {
        let parsed = rexact_syntax::Template::parse(text, self.matcher().pattern(), &[])?;
        Ok(Template { text: text.to_owned(), regex: self.clone(), parsed })
    }

    /// `text` with its first match replaced.
    pub fn replace<'t>(&self, text: &'t str, with: impl Replacer) -> Cow<'t, str> {
        self.replacen(text, 1, with)
    }

    /// `text` with every match replaced.
    ///
    /// ```
    /// let re = rexact::Regex::new(r"(?<key>\w+)=(?<value>\w+)")?;
    /// assert_eq!(re.replace_all("a=1 b=2", "$value:$key"), "1:a 2:b");
    /// # Ok::<(), rexact::Error>(())
    /// ```
    pub fn replace_all<'t>(&self, text: &'t str, with: impl Replacer) -> Cow<'t, str> {
        self.replacen(text, 0, with)
    }

    /// `text` with its first `limit` matches replaced, or all of them if `limit` is 0.
    pub fn replacen<'t>(&self, text: &'t str, limit: usize, mut with: impl Replacer) -> Cow<'t, str> {
        let (matcher, limit) = (self.matcher(), if limit == 0 { usize::MAX } else { limit });
        let fill =
            |found: &_, out: &mut String| with.replace_append(&Captures::new(matcher, found, text), out);
        matcher.replaced(&mut self.scratch(), text, limit, fill).map_or(Cow::Borrowed(text), Cow::Owned)
    }
}
