use std::sync::Arc;

use rexact_charset::CharSet;
use rexact_engine::{Config, Matcher, Scratch};
use rexact_syntax::Error;

/// The inputs to expect: texts over `characters` that each of `within` matches and none of `without` does.
#[derive(Clone, Debug)]
pub struct Context {
    pub within: Vec<Arc<Matcher>>,
    pub without: Vec<Arc<Matcher>>,
    pub characters: CharSet,
}

impl Context {
    /// The matchers must match whole texts. With none `within`, the inputs are lines.
    pub fn new(within: Vec<Arc<Matcher>>, without: Vec<Arc<Matcher>>) -> Context {
        let characters = within.iter().map(|matcher| matcher.lowered().hir.characters());
        let characters = characters.reduce(|all, one| all.intersection(&one)).unwrap_or_else(CharSet::line);
        Context { within, without, characters }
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
