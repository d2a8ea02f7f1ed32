//! The lints: those of strings at each site, and those that are about whole records.

use std::sync::Arc;

use rexact_analysis::{Code, Finding, Inferred, Lints, Verdict};
use rexact_engine::Config;
use rexact_language::quote;
use rexact_syntax::ast::{Node, NodeKind};

use super::Questions;
use super::family::{Universe, letter};
use super::site::{Site, Sites};
use crate::level::Capture;

/// These must hold at every site of a level, and the others at one.
const OF_UNUSED_PARTS: [Code; 3] = [Code::DeadBranch, Code::Starved, Code::AlwaysEmpty];
const OF_ONE_INPUT: [Code; 2] = [Code::Ambiguous, Code::CutShort];

/// Whether the part of `inner` is unused wherever that of `outer` is.
fn implies(outer: &Finding, inner: &Finding) -> bool {
    let (own, mut chain) = (outer.places.iter().rev(), inner.places.iter().rev());
    let holds = own.clone().all(|own| {
        chain.next().is_some_and(|other| {
            own.text == other.text && own.range.start <= other.range.start && other.range.end <= own.range.end
        })
    });
    holds && outer.code == Code::DeadBranch || (outer.code, &outer.places) == (inner.code, &inner.places)
}

/// A string's field is its last round, but a list keeps them all. So `always-empty` may not hold, and must not hide others.
fn lints_of_site(site: &Site, codes: &[Code]) -> Lints {
    let (of_fields, others): (Vec<Code>, Vec<Code>) =
        codes.iter().partition(|&&code| code == Code::AlwaysEmpty);
    let (mut lints, nodes) = (site.subject.lint(&others), site.subject.rules()[0].pattern().group_nodes());
    let gets_text = |finding: &Finding| {
        let is_own = |one: &&Inferred| nodes[one.capture].span.start as usize == finding.span.start;
        site.types.iter().filter(is_own).any(|one| !one.values.is_empty() && one.values.max_len() != Some(0))
    };
    let more = site.subject.lint(&of_fields);
    lints.findings.extend(more.findings.into_iter().filter(|finding| !gets_text(finding)));
    lints.undecided.extend(more.undecided);
    lints
}

fn add_groups_outside_looks(node: &Node, numbers: &mut Vec<usize>) {
    match node.kind {
        NodeKind::Look(..) => return,
        NodeKind::Group(_, number) => numbers.extend(number),
        _ => {}
    }
    node.children().iter().for_each(|child| add_groups_outside_looks(child, numbers));
}

impl Questions<'_> {
    pub fn lint(&self, codes: &[Code]) -> Lints {
        let (trees, mut lints, mut universe) =
            (self.trees, Lints::default(), Universe::new(self.trees, self.budget));
        let all = 0..trees.rules.len();
        let (Ok(roots), Ok(sites)) = (universe.roots(all.end), universe.sites(all.end)) else {
            lints.undecided = all
                .flat_map(|rule| codes.iter().map(move |&code| (rule, code)))
                .filter(|one| !one.1.is_advisory())
                .collect();
            return lints;
        };
        for rule in all {
            let letters = roots.iter().flat_map(|&family| {
                (0..universe.families[family].letters.len()).map(move |letter| (family, letter))
            });
            let matching = letters
                .filter(|&child| universe.satisfies(child, trees.roots[rule]))
                .min_by_key(|child| child.1);
            let finding = |code, span, message: &str| {
                Finding::new(code, rule, trees.pattern(rule).places(span), message.into())
            };
            match matching {
                _ if sites.records.iter().any(|record| record.0 == rule) => {
                    self.lint_attributes(&sites, trees.roots[rule], &mut lints)
                }
                None => {
                    let mut own = finding(
                        Code::NeverMatches,
                        trees.elements[self.culprit(&universe, trees.roots[rule])].markup.tag,
                        "no record matches this pattern",
                    );
                    own.help = Some(self.help_for_unmet());
                    lints.findings.push(own);
                }
                Some((family, letter)) => {
                    let (record, span) = (
                        &universe.families[family].letters[letter].example.markup,
                        trees.elements[trees.roots[rule]].markup.tag,
                    );
                    let mut own = finding(
                        Code::DeadRule,
                        span,
                        "this rule never fires: earlier rules take every record that it matches",
                    );
                    let taker = sites
                        .records
                        .iter()
                        .find(|one| (one.1, one.2) == (family, letter))
                        .map_or(0, |one| one.0);
                    (own.outcome, own.input) =
                        (Some(format!("{record} goes to rule {}", taker + 1)), Some(record.clone()));
                    lints.findings.push(own);
                }
            }
        }
        (0..trees.levels.len())
            .for_each(|level| self.lint_level(&universe, &sites, level, codes, &mut lints));
        self.lint_elements(&universe, &sites, &mut lints);
        self.lint_policies(codes, &mut lints);
        lints.findings.retain(|finding| codes.contains(&finding.code));
        lints.findings.sort_by_key(|finding| (finding.rule, finding.code.level() as u8, finding.span.start));
        lints.undecided.sort_by_key(|one| (one.0, one.1 as u8));
        lints.undecided.dedup();
        lints
    }

    fn is_met(&self, universe: &Universe<'_>, element: usize) -> bool {
        (0..universe.families.len()).any(|family| {
            (0..universe.families[family].letters.len())
                .any(|letter| universe.satisfies((family, letter), element))
        })
    }

    fn help_for_unmet(&self) -> String {
        let valid = if self.trees.dtd.is_some() { "valid " } else { "" };
        format!("no {valid}element here has the name, the attributes and the content that this asks for")
    }

    /// The deepest element pattern in `element` that nothing satisfies.
    fn culprit(&self, universe: &Universe<'_>, element: usize) -> usize {
        let was_tried = universe
            .families
            .iter()
            .any(|family| family.patterns.contains(&element) && !family.letters.is_empty());
        let mut inside = self.trees.elements[element]
            .content()
            .into_iter()
            .flat_map(|level| &self.trees.levels[level].elements);
        inside
            .find(|&&inner| was_tried && !self.is_met(universe, inner))
            .map_or(element, |&inner| self.culprit(universe, inner))
    }

    fn lint_level(
        &self,
        universe: &Universe<'_>,
        sites: &Sites,
        level: usize,
        codes: &[Code],
        lints: &mut Lints,
    ) {
        let wanted: Vec<Code> =
            OF_UNUSED_PARTS.into_iter().chain(OF_ONE_INPUT).filter(|code| codes.contains(code)).collect();
        let own = sites.all.iter().enumerate().filter(|(_, site)| site.level == level);
        let found: Vec<(usize, Lints)> =
            own.map(|(index, site)| (index, lints_of_site(site, &wanted))).collect();
        let (rule, first) = (self.trees.levels[level].rule, lints.findings.len());
        let open = found.iter().flat_map(|(_, own)| &own.undecided).map(|one| one.1);
        lints
            .undecided
            .extend(open.chain(wanted.iter().copied().filter(|_| !sites.is_exact)).map(|code| (rule, code)));
        for (site, finding) in
            found.iter().flat_map(|(site, own)| own.findings.iter().map(move |finding| (*site, finding)))
        {
            let is_known = |other: &Finding| {
                implies(other, finding) || other.code == finding.code && OF_ONE_INPUT.contains(&other.code)
            };
            let holds = OF_ONE_INPUT.contains(&finding.code)
                || found.iter().all(|(_, own)| own.findings.iter().any(|other| implies(other, finding)));
            if !holds || lints.findings[first..].iter().any(is_known) {
                continue;
            }
            let (family, mut finding) = (&universe.families[sites.all[site].family], finding.clone());
            let record = finding
                .input
                .as_ref()
                .and_then(|word| sites.record_with(universe, site, universe.spell(&family.children, word)));
            // The string lints have shown each child as its letter.
            let spelled = |text: String| {
                let replace = |text: String, (index, child): (usize, &(usize, usize))| {
                    text.replace(
                        quote(&letter(index).to_string()).trim_matches('"'),
                        &format!("<{}/>", universe.families[child.0].name),
                    )
                };
                format!("in <{}>, {}", family.name, family.children.iter().enumerate().fold(text, replace))
            };
            (finding.rule, finding.outcome, finding.input) =
                (rule, finding.outcome.take().map(spelled), record);
            if finding.code == Code::Ambiguous && !family.children.is_empty() {
                finding.help =
                    Some("name the children that may stand there, in place of `...` or `.*`".into());
            }
            lints.findings.push(finding);
        }
        let own = lints.findings.split_off(first);
        let hides = |outer: &Finding, inner: &Finding| {
            let is_inside = outer.span.start < inner.span.start && inner.span.end < outer.span.end;
            outer != inner && implies(outer, inner) || outer.code == Code::AlwaysEmpty && is_inside
        };
        lints
            .findings
            .extend(own.iter().filter(|inner| !own.iter().any(|outer| hides(outer, inner))).cloned());
    }

    /// An element pattern under a repeat can be unused with no branch to blame, as when its name is misspelt.
    fn lint_elements(&self, universe: &Universe<'_>, sites: &Sites, lints: &mut Lints) {
        for (index, level) in self.trees.levels.iter().enumerate() {
            let own: Vec<_> = sites.all.iter().filter(|site| site.level == index).collect();
            let mut numbers = Vec::new();
            add_groups_outside_looks(&level.root, &mut numbers);
            for number in numbers.into_iter().filter(|_| !own.is_empty()) {
                let Capture::Element(inner) = level.captures[number - 1] else { continue };
                let (element, pattern) = (level.elements[inner], self.trees.pattern(level.rule));
                let tag = self.trees.elements[element].markup.tag;
                if own.iter().any(|site| !site.types[number - 1].values.is_empty()) {
                    self.lint_attributes(sites, element, lints);
                    continue;
                }
                let help = (!self.is_met(universe, element)).then(|| self.help_for_unmet());
                let covers = |finding: &&mut Finding| {
                    finding.rule == level.rule
                        && OF_UNUSED_PARTS.contains(&finding.code)
                        && finding.span.contains(&(tag.start as usize))
                };
                if let Some(known) = lints.findings.iter_mut().find(covers) {
                    known.help = help.or(known.help.take());
                    continue;
                }
                let mut finding = Finding::new(
                    Code::DeadBranch,
                    level.rule,
                    pattern.places(self.trees.elements[element].markup.span),
                    "this element is never taken".into(),
                );
                finding.help = help;
                lints.findings.push(finding);
            }
        }
    }

    /// For an element pattern that is taken.
    fn lint_attributes(&self, sites: &Sites, element: usize, lints: &mut Lints) {
        let own = &self.trees.elements[element];
        for (attribute, &level) in own.markup.attributes.iter().zip(&own.levels) {
            if sites.all.iter().all(|site| site.level != level) {
                let places = self.trees.pattern(own.rule).places(self.trees.levels[level].root.span);
                let message = format!("no element that is taken here has the attribute `{}`", attribute.name);
                lints.findings.push(Finding::new(Code::DeadBranch, own.rule, places, message));
            }
        }
    }

    fn lint_policies(&self, codes: &[Code], lints: &mut Lints) {
        let trees = self.trees;
        let changed = |rule: &Arc<rexact_engine::Matcher>| {
            rule.with_config(&Config { policy: rule.config().policy.other(), ..rule.config().clone() })
        };
        let Ok(others) =
            trees.rules.iter().map(|rule| changed(rule).map(Arc::new)).collect::<Result<Vec<_>, _>>()
        else {
            return;
        };
        match codes.contains(&Code::PolicyDiffers).then(|| self.diff(&others)) {
            Some(Verdict::Refuted(found)) => {
                let rule = super::run(trees, &found.input, 0..trees.rules.len()).map_or(0, |one| one.0);
                let places = trees.pattern(rule).places(trees.elements[trees.roots[rule]].markup.tag);
                let mut finding = Finding::new(
                    Code::PolicyDiffers,
                    rule,
                    places,
                    trees.rules[rule].config().policy.difference_in_words(),
                );
                (finding.outcome, finding.input) = (Some(format!("on {}", found.input)), Some(found.input));
                finding.help = Some("`rexact diff` shows both".into());
                lints.findings.push(finding);
            }
            Some(Verdict::Undecided) => lints.undecided.push((0, Code::PolicyDiffers)),
            _ => {}
        }
    }
}
