//! How the engines differ. Each dialect is one [`Syntax`], which the parser reads.

mod java;
mod pcre2;
mod python;
mod ruby;
mod table;

pub(crate) use self::ruby::DEFINITIONS;
pub(crate) use self::table::*;
pub use self::table::{AfterEmptyMatch, EmptyRounds};

/// The engine whose way of reading and matching a pattern is followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Our own: PCRE2's syntax, with the differences that the manual lists.
    #[default]
    Rexact,
    /// PCRE2 10.46, in UTF mode.
    Pcre2,
    /// The module `re` of Python 3.11, on `str`.
    Python,
    /// Ruby 3.1, and Fluent Bit and Fluentd, which share its engine.
    Ruby,
    /// `java.util.regex` of Java 17.
    Java,
    /// Ruby's, as Logstash's grok filter uses it.
    Logstash,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: &[Dialect] = {
        use Dialect::*;
        &[Rexact, Pcre2, Python, Ruby, Java, Logstash]
    };

    /// What `--dialect` calls it.
    pub fn name(self) -> &'static str {
        ["rexact", "pcre2", "python", "ruby", "java", "logstash"][self as usize]
    }

    /// The dialect with this [`name`](Dialect::name).
    pub fn from_name(name: &str) -> Option<Dialect> {
        Dialect::ALL.iter().copied().find(|dialect| dialect.name() == name)
    }

    pub(crate) fn syntax(self) -> &'static Syntax {
        match self {
            Dialect::Rexact => &pcre2::REXACT,
            Dialect::Pcre2 => &pcre2::PCRE2,
            Dialect::Python => &python::PYTHON,
            Dialect::Ruby => &ruby::RUBY,
            Dialect::Java => &java::JAVA,
            Dialect::Logstash => &ruby::LOGSTASH,
        }
    }

    #[doc(hidden)]
    pub fn after_empty_match(self) -> AfterEmptyMatch {
        self.syntax().after_empty_match
    }

    #[doc(hidden)]
    pub fn empty_rounds(self) -> EmptyRounds {
        self.syntax().empty_rounds
    }
}
