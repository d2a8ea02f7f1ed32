//! What an [`Analysis`] does if its rules are tree patterns.

use std::sync::Arc;

use rexact_engine::Config;
use rexact_syntax::ErrorKind;
use rexact_tree::Questions;

use crate::{Analysis, Claim, Counterexample, Difference, Error, Policy, Verdict};

impl Analysis {
    pub(crate) fn questions(&self) -> Option<Questions<'_>> {
        self.trees.as_deref().map(|trees| Questions { trees, budget: self.subject.budget })
    }

    pub(crate) fn check_trees(&self, claims: &[Claim<'_>]) -> Option<Result<Verdict<Counterexample>, Error>> {
        let is_rewrite = |claim: &Claim<'_>| matches!(claim, Claim::Rewrite(..));
        let own = claims.iter().map(|claim| {
            if let Claim::Field(path, expected) = *claim {
                rexact_tree::Claim::Field(path, expected)
            } else {
                rexact_tree::Claim::Total
            }
        });
        self.questions().map(|questions| match claims.iter().any(is_rewrite) {
            true => Err(Error::new(ErrorKind::Unsupported, "a template is not for XML", Vec::new())),
            false => questions.check(&own.collect::<Vec<_>>()),
        })
    }

    pub(crate) fn diff_policy_of_trees(&self, policy: Policy) -> Option<Result<Verdict<Difference>, Error>> {
        let others = self
            .subject
            .rules()
            .iter()
            .map(|rule| rule.with_config(&Config { policy, ..rule.config().clone() }).map(Arc::new));
        self.questions().map(|questions| {
            questions.expect_records()?;
            Ok(questions.diff(&others.collect::<Result<Vec<_>, _>>()?))
        })
    }
}
