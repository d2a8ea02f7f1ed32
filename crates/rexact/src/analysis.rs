use std::sync::Arc;

use rexact_analysis::{Context, DEFAULT_BUDGET, Matches, Subject};
use rexact_engine::RuleList;
use rexact_syntax::ErrorKind;

use crate::{
    Code, Counterexample, Dialect, Difference, Error, FieldType, Hyperautomaton, Lints, Policy, Regex,
    Verdict,
};

/// Questions about a pattern, or a list of rules, over all the inputs of a context.
///
/// The context is any line without `\n` until [`Analysis::context`] says otherwise. No answer is a guess:
/// past the budget a type is marked as not exact, and a claim is [`Verdict::Undecided`].
///
/// ```
/// use rexact::{Regex, Verdict};
///
/// let re = Regex::new(r"^(.+)(?::\d+)? (\d+)$")?;
/// let lines = re.analysis().context("[a-z0-9]+(:[0-9]+)? [0-9]+")?;
/// let Verdict::Refuted(found) = lines.check_rewrite("$1:$2", "[a-z0-9]+:[0-9]+")? else { panic!() };
/// assert_eq!((&*found.input, found.output.as_deref()), ("a:0 0", Some("a:0:0")));
/// # Ok::<(), rexact::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Analysis {
    pub(crate) subject: Subject,
    #[cfg(feature = "records")]
    pub(crate) trees: Option<Arc<rexact_tree::Trees>>,
}

/// Something to prove about every input of the context, with [`Analysis::check`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Claim<'a> {
    /// Each value of the field with this name is wholly matched by this pattern.
    Field(&'a str, &'a str),
    /// Each input that matches is, once its first match is replaced by this template, wholly matched by this pattern.
    Rewrite(&'a str, &'a str),
    /// Each input matches.
    Total,
}

impl Analysis {
    pub(crate) fn new(list: Arc<RuleList>) -> Analysis {
        Analysis {
            subject: Subject { list, context: Context::lines(), budget: DEFAULT_BUDGET },
            #[cfg(feature = "records")]
            trees: None,
        }
    }

    fn refuse_trees(&self, what: &str) -> Result<(), Error> {
        match self.subject.rules().iter().any(|rule| rule.config().syntax.is_tree) {
            true => Err(Error::new(ErrorKind::Unsupported, format!("{what} is not for XML"), Vec::new())),
            false => Ok(()),
        }
    }

    fn narrowed(mut self, within: &[&str], without: &[&str]) -> Result<Analysis, Error> {
        self.refuse_trees("a pattern as the context")?;
        let config = self.subject.rules().first().map(|rule| rule.config().clone()).unwrap_or_default();
        let (old, new) = (self.subject.context, Context::parse(within, without, &config)?);
        self.subject.context =
            Context::new([old.within, new.within].concat(), [old.without, new.without].concat())
                .with_matches(old.matches);
        Ok(self)
    }

    /// Expects only inputs that `pattern` matches wholly. The first call replaces the default context.
    pub fn context(self, pattern: &str) -> Result<Analysis, Error> {
        self.narrowed(&[pattern], &[])
    }

    /// Expects no input that `pattern` matches wholly.
    pub fn context_not(self, pattern: &str) -> Result<Analysis, Error> {
        self.narrowed(&[], &[pattern])
    }

    /// Covers every match of an input, as `captures_iter` finds them, and not just the first. A rewrite then replaces
    /// them all.
    pub fn all_matches(mut self, yes: bool) -> Analysis {
        self.subject.context.matches = if yes { Matches::AnyOne } else { Matches::First };
        self
    }

    /// The steps of work that one question about one rule may take. The default, 50,000,000, is about a second.
    pub fn budget(mut self, steps: u64) -> Analysis {
        self.subject.budget = steps;
        self
    }

    /// The type of each field of each rule.
    pub fn types(&self) -> Vec<FieldType> {
        #[cfg(feature = "records")]
        if let Some(questions) = self.questions() {
            return questions.types();
        }
        let rules = 0..self.subject.rules().len();
        rules.flat_map(|rule| self.subject.describe(&self.subject.infer_fields(rule))).collect()
    }

    /// The type of each of the paper's bindable nodes, named by its address; `None` if there are too
    /// many to list within the budget, and for tree patterns.
    pub fn node_types(&self) -> Option<Vec<FieldType>> {
        self.refuse_trees("this").ok()?;
        let of_rule = |rule| self.subject.infer_nodes(rule).ok().map(|nodes| self.subject.describe(&nodes));
        (0..self.subject.rules().len()).map(of_rule).collect::<Option<Vec<_>>>().map(|types| types.concat())
    }

    /// The hyperautomaton of the first rule; `None` if there is no rule, or past the budget.
    pub fn automaton(&self) -> Option<Hyperautomaton> {
        self.refuse_trees("this").ok()?;
        self.subject.rules().first().and_then(|_| self.subject.automaton().ok())
    }

    /// Whether all the claims hold. A counterexample is the shortest for any of them.
    pub fn check(&self, claims: &[Claim<'_>]) -> Result<Verdict<Counterexample>, Error> {
        #[cfg(feature = "records")]
        if let Some(verdict) = self.check_trees(claims) {
            return verdict;
        }
        let compile = |claim: &Claim<'_>| match *claim {
            Claim::Field(name, expected) => self.subject.field_claim(name, expected),
            Claim::Rewrite(template, expected) => self.subject.rewrite_claim(template, expected),
            Claim::Total => Ok(rexact_analysis::Claim::Total),
        };
        Ok(self.subject.check(&claims.iter().map(compile).collect::<Result<Vec<_>, _>>()?))
    }

    /// Whether each value of a field is wholly matched by `expected`.
    pub fn check_field(&self, name: &str, expected: &str) -> Result<Verdict<Counterexample>, Error> {
        self.check(&[Claim::Field(name, expected)])
    }

    /// Whether each input that matches is, once its first match is replaced by `template`, wholly matched
    /// by `expected`.
    pub fn check_rewrite(&self, template: &str, expected: &str) -> Result<Verdict<Counterexample>, Error> {
        self.check(&[Claim::Rewrite(template, expected)])
    }

    /// Whether each input matches.
    pub fn check_total(&self) -> Verdict<Counterexample> {
        self.check(&[Claim::Total]).unwrap_or(Verdict::Undecided)
    }

    /// Whether `other` matches the same inputs with the same field values. A list of several rules is refused.
    ///
    /// ```
    /// use rexact::{Regex, Verdict};
    ///
    /// let (old, new) = (Regex::new(r"(\d\d?\d?)")?, Regex::new("([0-9]{1,3})")?);
    /// assert_eq!(old.analysis().diff(&new)?, Verdict::Proved);
    /// # Ok::<(), rexact::Error>(())
    /// ```
    pub fn diff(&self, other: &Regex) -> Result<Verdict<Difference>, Error> {
        #[cfg(feature = "records")]
        match (self.questions(), other.matcher().config().syntax.is_tree) {
            (Some(questions), true) => {
                return questions
                    .expect_records()
                    .map(|()| questions.diff(std::slice::from_ref(other.matcher())));
            }
            (None, false) => {}
            _ => {
                return Err(Error::new(
                    ErrorKind::Unsupported,
                    "a tree pattern can only be compared with another",
                    Vec::new(),
                ));
            }
        }
        match self.subject.rules() {
            [only] => {
                Ok(rexact_analysis::diff(only, other.matcher(), &self.subject.context, self.subject.budget))
            }
            _ => Err(Error::new(
                ErrorKind::Unsupported,
                "a diff compares two patterns, not lists of rules",
                Vec::new(),
            )),
        }
    }

    /// Whether the rules would match the same inputs with the same field values under another policy.
    pub fn diff_policy(&self, policy: Policy) -> Result<Verdict<Difference>, Error> {
        #[cfg(feature = "records")]
        if let Some(verdict) = self.diff_policy_of_trees(policy) {
            return verdict;
        }
        self.subject.diff_policy(policy)
    }

    /// Whether the rules would do so in another dialect, under `policy` or else under that dialect's own. It is an
    /// error if the dialect refuses one of them.
    pub fn diff_dialect(
        &self,
        dialect: Dialect,
        policy: Option<Policy>,
    ) -> Result<Verdict<Difference>, Error> {
        self.refuse_trees("a dialect")?;
        self.subject.diff_dialect(dialect, policy)
    }

    /// The findings of every lint but those [about backtracking](Code::is_about_backtracking).
    pub fn lint(&self) -> Lints {
        self.lint_only(
            &Code::ALL.iter().copied().filter(|code| !code.is_about_backtracking()).collect::<Vec<_>>(),
        )
    }

    /// The findings of some lints.
    pub fn lint_only(&self, codes: &[Code]) -> Lints {
        #[cfg(feature = "records")]
        if let Some(questions) = self.questions() {
            return questions.lint(codes);
        }
        self.subject.lint(codes)
    }
}
