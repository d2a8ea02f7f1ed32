//! Types, proofs and lints for tree patterns, over all the valid records.
//!
//! From the leaves up, each [`family`] works out which sets of element patterns some valid element satisfies: those are
//! the letters of the level above. From the root down, the letters that a pattern really takes give the context of its
//! own levels, each of which is a [`site`] for the string analyses. Take `<r> <a>x</>? <a>(?<v>.)</> </>`. An `<a>`
//! has the letters {}, {second} and {first, second}, and the second pattern takes the last two, so `v` can be `x` too.

mod counts;
mod diff;
mod family;
mod lint;
mod print;
mod site;
mod smallest;
mod types;

use std::ops::Range;
use std::sync::Arc;

use rexact_analysis::{Counterexample, Verdict, language_of_matcher};
use rexact_engine::{Config, Matcher};
use rexact_language::{Budgeted, Exhausted};
use rexact_syntax::{Error, ErrorKind};

use self::family::Universe;
pub use self::types::GroupType;
use crate::matching::Matching;
use crate::trees::Trees;

/// What can be asked of some rules.
#[derive(Clone, Copy)]
pub struct Questions<'t> {
    pub trees: &'t Trees,
    /// The steps of work for one level.
    pub budget: u64,
}

#[derive(Clone, Copy, Debug)]
pub enum Claim<'a> {
    /// The field with this path takes only hedges that this pattern matches.
    Field(&'a str, &'a str),
    Total,
}

/// The rule among `rules` that takes a record of our own making, its rounds and its text.
fn run(
    trees: &Trees,
    record: &str,
    rules: Range<usize>,
) -> Option<(usize, Vec<rexact_engine::Round>, String)> {
    let (mut parser, mut matching) = (trees.parser(), Matching::new(trees));
    let is_valid = parser.parse(record.as_bytes()).is_ok() && parser.fault().is_none();
    debug_assert!(is_valid, "{record}: {:?}", parser.fault());
    let rule = is_valid.then(|| matching.find(&parser.tree, rules))??;
    Some((rule, matching.rounds, parser.tree.text))
}

impl Questions<'_> {
    /// Where the DTD has no record at all, every claim would hold.
    pub fn expect_records(&self) -> Result<(), Error> {
        let (trees, is_record) = (self.trees, self.trees.name_test());
        let is_declared = |own: &rexact_xml::dtd::Element| own.content.is_some() && is_record(&own.name);
        if trees.grammar().is_none_or(|dtd| dtd.elements.iter().any(is_declared)) {
            return Ok(());
        }
        let message = "the DTD declares no element of this name, so there is no record to ask about";
        Err(trees.pattern(0).error(
            ErrorKind::UnknownField,
            message,
            trees.elements[trees.roots[0]].markup.tag,
        ))
    }

    pub fn check(&self, claims: &[Claim<'_>]) -> Result<Verdict<Counterexample>, Error> {
        self.expect_records()?;
        let (mut found, mut is_open) = (Vec::new(), false);
        for (index, claim) in claims.iter().enumerate() {
            let outcome = match *claim {
                Claim::Total => self.record_with_no_match().map(|record| record.map(|record| (record, None))),
                Claim::Field(path, expected) => self.record_outside(path, expected)?,
            };
            is_open |= outcome.is_err();
            found.extend(
                outcome.ok().flatten().map(|(input, output)| Counterexample::new(input, output, index)),
            );
        }
        let smallest = found.into_iter().min_by_key(|one| one.input.len());
        Ok(smallest.map_or(if is_open { Verdict::Undecided } else { Verdict::Proved }, Verdict::Refuted))
    }

    fn record_with_no_match(&self) -> Budgeted<Option<String>> {
        let mut universe = Universe::new(self.trees, self.budget);
        let families = universe.roots(self.trees.roots.len())?;
        let letters = families.iter().flat_map(|&family| &universe.families[family].letters);
        Ok(letters
            .filter(|letter| letter.satisfied == 0)
            .map(|letter| letter.example.markup.clone())
            .min_by_key(String::len))
    }

    #[expect(clippy::type_complexity)]
    fn record_outside(
        &self,
        path: &str,
        expected: &str,
    ) -> Result<Budgeted<Option<(String, Option<String>)>>, Error> {
        let (own, count) = (self.trees, self.trees.rules.len());
        let fields: Vec<usize> =
            (0..own.fields.len()).filter(|&field| own.fields[field].path == path).collect();
        if fields.is_empty() {
            let paths: Vec<&str> = own.fields.iter().take(20).map(|field| &*field.path).collect();
            let message = format!("there is no field `{path}`: the fields are {}", paths.join(", "));
            return Err(Error::new(ErrorKind::UnknownField, message, Vec::new()));
        }
        let mut config: Config = own.rules[0].config().clone();
        (config.syntax.ignore_case, config.syntax.origin) = (false, Default::default());
        config.policy = config.for_language().policy;
        // The expected hedges are the content of one more rule, whose element patterns get letters beside the field's.
        let guest = Arc::new(Matcher::new(&format!("<*>{expected}\n</>"), &config)?);
        let trees = Trees::new(&[&own.rules[..], &[guest]].concat(), own.dtd.clone());
        let (mut universe, guest) = (Universe::new(&trees, self.budget), trees.levels.len() - 1);
        let hosts = (0..guest)
            .filter(|&level| fields.iter().any(|&field| trees.captures_of(field, level).next().is_some()));
        universe.guest = Some((guest, hosts.collect()));
        let mut search = || {
            let (sites, mut found) = (universe.sites(count)?, Vec::new());
            let mut is_open = false;
            for &field in &fields {
                for (site, inferred) in sites.of_field(&trees, field) {
                    let (family, budget) = (
                        &universe.families[sites.all[site].family],
                        &mut rexact_language::Budget::new(self.budget),
                    );
                    let allowed = language_of_matcher(
                        &*universe.matcher(guest, &family.children)?,
                        &inferred.values.characters(),
                        budget,
                    )?;
                    let Some(word) = inferred.values.word_outside(&allowed, budget)? else { continue };
                    let record = sites.record_giving(&universe, site, inferred, &word);
                    is_open |= record.is_none();
                    found.extend(
                        record.map(|record| (record, Some(universe.spell(&family.children, &word).markup))),
                    );
                }
            }
            let smallest = found.into_iter().min_by_key(|one| one.0.len());
            if smallest.is_none() && is_open { Err(Exhausted) } else { Ok(smallest) }
        };
        Ok(search())
    }
}
