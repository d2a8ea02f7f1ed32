use std::sync::Arc;

use rexact_charset::CharSet;
use rexact_engine::program::Matches;
use rexact_engine::{Config, Matcher, Scratch, Walk};
use rexact_syntax::Error;

/// The inputs to expect: texts over `characters` that each of `within` matches and none of `without` does.
#[derive(Clone, Debug)]
pub struct Context {
    pub within: Vec<Arc<Matcher>>,
    pub without: Vec<Arc<Matcher>>,
    pub characters: CharSet,
    /// Those of an input that a question is about.
    pub matches: Matches,
}

impl Context {
    /// The matchers must match whole texts. With none `within`, the inputs are lines.
    pub fn new(within: Vec<Arc<Matcher>>, without: Vec<Arc<Matcher>>) -> Context {
        let characters = within.iter().map(|matcher| matcher.lowered().hir.characters());
        let characters = characters.reduce(|all, one| all.intersection(&one)).unwrap_or_else(CharSet::line);
        Context { within, without, characters, matches: Matches::First }
    }

    pub fn lines() -> Context {
        Context::new(Vec::new(), Vec::new())
    }

    /// The same, but with newlines allowed unless a pattern of `within` rules them out.
    pub fn with_newlines(mut self) -> Context {
        if self.within.is_empty() {
            self.characters = CharSet::any();
        }
        self
    }

    pub fn without_newlines(mut self) -> Context {
        self.characters = self.characters.intersection(&CharSet::line());
        self
    }

    pub fn with_matches(&self, matches: Matches) -> Context {
        Context { matches, ..self.clone() }
    }

    pub fn has_every_match(&self) -> bool {
        self.matches != Matches::First
    }

    /// What `read` says of each match in `input` that questions are about.
    pub(crate) fn matches_of<T>(
        &self,
        matcher: &Matcher,
        input: &str,
        read: impl Fn(&Scratch) -> T,
    ) -> Vec<T> {
        let (mut scratch, mut walk) = (matcher.scratch(), Walk::new(input));
        let all =
            std::iter::from_fn(|| matcher.find_next(&mut scratch, input, &mut walk).then(|| read(&scratch)));
        all.take(if self.has_every_match() { usize::MAX } else { 1 }).collect()
    }

    /// Parses the patterns of a context for rules with these settings.
    pub fn parse(
        within: &[impl AsRef<str>],
        without: &[impl AsRef<str>],
        config: &Config,
    ) -> Result<Context, Error> {
        let config = config.for_language();
        let parse = |text: &str| Matcher::new(text, &config).map(Arc::new);
        let within = within.iter().map(|text| parse(text.as_ref())).collect::<Result<_, _>>()?;
        Ok(Context::new(within, without.iter().map(|text| parse(text.as_ref())).collect::<Result<_, _>>()?))
    }

    pub fn contains(&self, text: &str) -> bool {
        text.chars().all(|c| self.characters.contains(c)) && self.admits(&mut self.scratch(), text)
    }

    pub fn scratch(&self) -> Vec<Scratch> {
        self.within.iter().chain(&self.without).map(|matcher| matcher.scratch()).collect()
    }

    /// Whether the context's patterns let `text` in. The caller answers for its newlines.
    #[inline]
    pub fn admits(&self, scratch: &mut [Scratch], text: &str) -> bool {
        let wanted =
            self.within.iter().map(|one| (one, true)).chain(self.without.iter().map(|one| (one, false)));
        scratch.is_empty()
            || wanted.zip(scratch).all(|((matcher, wanted), scratch)| matcher.find(scratch, text) == wanted)
    }
}
