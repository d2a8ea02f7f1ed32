use rexact_engine::{Config, Matcher};

use crate::{Definitions, Dialect, Error, FastPath, Policy, Regex};

/// Compiles a [`Regex`] with other settings than the defaults.
///
/// ```
/// use rexact::{Policy, RegexBuilder};
///
/// let star = |policy| RegexBuilder::new("((?:a|ab)*)(b|)").policy(policy).whole(true).build();
/// assert_eq!(&star(Policy::Longest)?.captures("ab").unwrap()[1], "ab");
/// assert_eq!(&star(Policy::Perl)?.captures("ab").unwrap()[1], "a");
/// # Ok::<(), rexact::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RegexBuilder {
    pattern: String,
    config: Config,
    has_policy: bool,
}

impl RegexBuilder {
    /// A builder with the default settings.
    pub fn new(pattern: &str) -> RegexBuilder {
        RegexBuilder { pattern: pattern.to_owned(), config: Config::default(), has_policy: false }
    }

    /// Compiles the pattern, or says what is wrong with it and where.
    pub fn build(&self) -> Result<Regex, Error> {
        Matcher::new(&self.pattern, &self.config).map(Regex::from_matcher)
    }

    pub(crate) fn with(&mut self, change: impl FnOnce(&mut Config)) -> &mut RegexBuilder {
        change(&mut self.config);
        self
    }

    /// Read and match the pattern as another engine does. What cannot be done in its way is refused.
    ///
    /// ```
    /// use rexact::{Dialect, RegexBuilder};
    ///
    /// let consonants = RegexBuilder::new("[a-z&&[^aeiou]]+").dialect(Dialect::Java).build()?;
    /// assert_eq!(consonants.find("abcde").unwrap().as_str(), "bcd");
    /// # Ok::<(), rexact::Error>(())
    /// ```
    pub fn dialect(&mut self, dialect: Dialect) -> &mut RegexBuilder {
        if !self.has_policy {
            self.config.policy = Policy::of(dialect);
        }
        self.with(|config| config.syntax.dialect = dialect)
    }

    /// Which candidate of a repeat is preferred. The default is [`Policy::Longest`], or that of the dialect.
    pub fn policy(&mut self, policy: Policy) -> &mut RegexBuilder {
        self.has_policy = true;
        self.with(|config| config.policy = policy)
    }

    /// Match the whole text. The default is to search in it.
    pub fn whole(&mut self, yes: bool) -> &mut RegexBuilder {
        self.with(|config| config.whole = yes)
    }

    /// The flag `u`: `\d`, `\w`, `\s` and `\b` are Unicode. By default they are ASCII, or as the dialect has them.
    pub fn unicode(&mut self, yes: bool) -> &mut RegexBuilder {
        self.with(|config| config.syntax.unicode = yes)
    }

    /// The flag `a` of Python and Ruby: those classes are ASCII, unless [`unicode`](RegexBuilder::unicode) is set.
    pub fn ascii(&mut self, yes: bool) -> &mut RegexBuilder {
        self.with(|config| config.syntax.ascii = yes)
    }

    /// The flag `i`: Unicode's simple case folding.
    pub fn case_insensitive(&mut self, yes: bool) -> &mut RegexBuilder {
        self.with(|config| config.syntax.ignore_case = yes)
    }

    /// The flag `m`: `^` and `$` hold at the ends of lines too.
    pub fn multi_line(&mut self, yes: bool) -> &mut RegexBuilder {
        self.with(|config| config.syntax.multi_line = yes)
    }

    /// The flag `s`: `.` takes a newline too.
    pub fn dot_matches_new_line(&mut self, yes: bool) -> &mut RegexBuilder {
        self.with(|config| config.syntax.dot_all = yes)
    }

    /// The flag `x`: whitespace is skipped, and `#` starts a comment.
    pub fn ignore_whitespace(&mut self, yes: bool) -> &mut RegexBuilder {
        self.with(|config| config.syntax.extended = yes)
    }

    /// What `%{NAME}` can name. The default is the built-in definitions.
    pub fn definitions(&mut self, definitions: &Definitions) -> &mut RegexBuilder {
        self.with(|config| config.syntax.definitions = definitions.clone())
    }

    /// The most bytes of pattern, counting each definition every time it is used. The default is 1 MiB.
    pub fn length_limit(&mut self, bytes: usize) -> &mut RegexBuilder {
        self.with(|config| config.syntax.limits.length = bytes)
    }

    /// The deepest nesting of brackets and definitions. The default, 250, is safe on a stack of 2 MiB;
    /// allow 8 KiB of stack for each level.
    pub fn nest_limit(&mut self, depth: u32) -> &mut RegexBuilder {
        self.with(|config| config.syntax.limits.nesting = depth as usize)
    }

    /// The most nodes of the compiled pattern. The default is 500,000.
    pub fn size_limit(&mut self, nodes: usize) -> &mut RegexBuilder {
        self.with(|config| config.syntax.limits.size = nodes)
    }

    /// The bytes of automaton states to keep for each thread. The default is 8 MiB. It changes only the speed.
    pub fn dfa_size_limit(&mut self, bytes: usize) -> &mut RegexBuilder {
        self.with(|config| config.syntax.limits.cache = bytes)
    }

    /// Which fast path to use. It changes only the speed, and is here for tests.
    pub fn fast_path(&mut self, path: FastPath) -> &mut RegexBuilder {
        self.with(|config| config.fast_path = path)
    }

    /// For this project's own tests.
    #[doc(hidden)]
    pub fn forced(&mut self, forced: Option<rexact_engine::Forced>) -> &mut RegexBuilder {
        self.with(|config| config.forced = forced)
    }
}
