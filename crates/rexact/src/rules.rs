use std::sync::Arc;

use rexact_engine::RuleScratch;

use crate::pool::{Lease, Pool};
use crate::{Analysis, Captures, Regex};

/// Patterns in order, of which the first that matches a text wins, wherever the later ones would
/// have started. One pass over the text picks the rules that are worth trying.
///
/// ```
/// use rexact::{Regex, RuleList};
///
/// let rules = RuleList::new([Regex::new(r"Edge/(\d+)")?, Regex::new(r"Chrome/(\d+)")?]);
/// let (rule, found) = rules.captures("Chrome/120 Edge/18").unwrap();
/// assert_eq!((rule, &found[1]), (0, "18"));
/// # Ok::<(), rexact::Error>(())
/// ```
#[derive(Clone)]
pub struct RuleList(Arc<Shared>);

struct Shared {
    rules: Vec<Regex>,
    list: Arc<rexact_engine::RuleList>,
    pool: Pool<RuleScratch>,
}

impl RuleList {
    /// The list of these rules, each with its own settings.
    pub fn new(rules: impl IntoIterator<Item = Regex>) -> RuleList {
        let rules: Vec<Regex> = rules.into_iter().collect();
        let list = rexact_engine::RuleList::new(rules.iter().map(|rule| rule.matcher().clone()).collect());
        RuleList(Arc::new(Shared { rules, list: Arc::new(list), pool: Pool::new() }))
    }

    /// The rules, in order.
    pub fn rules(&self) -> &[Regex] {
        &self.0.rules
    }

    #[cfg(feature = "records")]
    pub(crate) fn list(&self) -> &Arc<rexact_engine::RuleList> {
        &self.0.list
    }

    fn scratch(&self) -> Lease<'_, RuleScratch> {
        self.0.pool.lease(|| self.0.list.scratch())
    }

    /// The index of the first rule that matches.
    pub fn first_match(&self, text: &str) -> Option<usize> {
        self.0.list.first_match(&mut self.scratch(), text)
    }

    /// The index of the first rule that matches, and its groups.
    pub fn captures<'t>(&self, text: &'t str) -> Option<(usize, Captures<'t>)> {
        let mut scratch = self.scratch();
        let rule = self.0.list.find(&mut scratch, text)?;
        Some((rule, Captures::new(self.0.rules[rule].matcher(), scratch.of(rule), text)))
    }

    /// Types, proofs and lints for these rules. Each rule sees only the inputs that the earlier ones leave.
    pub fn analysis(&self) -> Analysis {
        Analysis::new(self.0.list.clone())
    }
}

impl From<Regex> for RuleList {
    fn from(rule: Regex) -> RuleList {
        RuleList::new([rule])
    }
}

impl From<&Regex> for RuleList {
    fn from(rule: &Regex) -> RuleList {
        rule.clone().into()
    }
}

impl From<&RuleList> for RuleList {
    fn from(rules: &RuleList) -> RuleList {
        rules.clone()
    }
}

impl std::fmt::Debug for RuleList {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("RuleList").field(&self.rules()).finish()
    }
}
