//! Matches one record at a time, from its leaves up.
//!
//! A hedge is spelled in an alphabet of the level's own, so that a node is mostly one byte: first the classes of
//! characters, then the elements that satisfy none of its element patterns, or just one. A child that satisfies
//! several gets its letter when it is first seen, and the level is then compiled anew: all sets could be far too many.

use std::ops::Range;
use std::sync::Arc;

use rexact_charset::{Alphabet, CharSet};
use rexact_engine::{FastPath, Matcher, Round, Scratch};
use rexact_xml::dtd::letter;
use rexact_xml::{Item, NodeId, Tree};

use crate::level::{Capture, Leaf, Level};
use crate::trees::Trees;

/// With more letters than this for sets of patterns, a level starts afresh.
const MOST_SETS: usize = 1024;

type Compiled = (Arc<Matcher>, Scratch);

/// One level's matchers and working memory. No level is entered twice at once, as patterns are not recursive.
struct Workplace {
    takes_all: bool,
    alphabet: Alphabet,
    /// For content with no element, as it stands; and for a word of letters.
    for_text: Option<Compiled>,
    for_word: Option<Compiled>,
    sets: Vec<Vec<usize>>,
    items: Vec<Item>,
    word: String,
    /// For each byte of the word, the text of its node.
    texts: Vec<Range<u32>>,
    /// Where a child stands in the word, a pattern that it satisfies, and the rounds of that match.
    satisfied: Vec<(usize, usize, Range<usize>)>,
}

pub struct Matching<'t> {
    pub(crate) trees: &'t Trees,
    workplaces: Vec<Option<Box<Workplace>>>,
    /// Those of the last match, in the order in which they closed, as bytes of the tree's text.
    pub rounds: Vec<Round>,
}

fn compiled(matcher: Arc<Matcher>) -> Compiled {
    let mut scratch = matcher.scratch();
    scratch.keep_rounds();
    (matcher, scratch)
}

/// Each round of the last match, with what lies inside a group before the group.
#[inline]
fn for_each_round(level: &Level, scratch: &Scratch, mut take: impl FnMut(Capture, usize, usize)) {
    let kept = scratch.all_rounds();
    kept.iter()
        .filter(|round| round[0] > 0)
        .for_each(|&[number, start, end]| take(level.captures[number - 1], start, end));
    for (&capture, number) in level.captures.iter().zip(1..) {
        if let Some((start, end)) =
            scratch.span(number).filter(|_| kept.iter().all(|round| round[0] != number))
        {
            take(capture, start, end);
        }
    }
}

impl<'t> Matching<'t> {
    pub fn new(trees: &'t Trees) -> Matching<'t> {
        Matching { trees, workplaces: trees.levels.iter().map(|_| None).collect(), rounds: Vec::new() }
    }

    /// The first of these rules that matches. The record itself is the last round, as group 0.
    pub fn find(&mut self, tree: &Tree, rules: Range<usize>) -> Option<usize> {
        self.rounds.clear();
        let rule = rules.into_iter().find(|&rule| self.element(tree, 0, self.trees.roots[rule]))?;
        self.rounds.push([0, tree.text_of(0).start, tree.text_of(0).end]);
        Some(rule)
    }

    /// Whether the element satisfies this pattern. If so, it adds the rounds.
    #[inline]
    pub(crate) fn element(&mut self, tree: &Tree, node: NodeId, element: usize) -> bool {
        let (pattern, before) = (&self.trees.elements[element], self.rounds.len());
        let holds = pattern.markup.takes_name(tree.name(node))
            && pattern.markup.attributes.iter().zip(&pattern.levels).all(|(attribute, &level)| {
                tree.attribute(node, &attribute.name)
                    .map_or(attribute.is_optional, |value| self.text(tree, value, level))
            })
            && pattern.content().is_none_or(|level| match tree.has_children(node) {
                true => self.hedge(tree, node, level),
                false => self.text(tree, tree.text_of(node), level),
            });
        if !holds {
            self.rounds.truncate(before);
        }
        holds
    }

    #[inline]
    fn workplace(&mut self, index: usize) -> Box<Workplace> {
        self.workplaces[index].take().unwrap_or_else(|| {
            let (level, (for_text, for_word, sets, items, word, texts, satisfied)) =
                (&self.trees.levels[index], Default::default());
            let whole = &self.trees.rules[level.rule];
            let takes_all = level.takes_all(whole.pattern()) && whole.config().fast_path != FastPath::Off;
            Box::new(Workplace {
                takes_all,
                alphabet: Alphabet::new(&level.sets()),
                for_text,
                for_word,
                sets,
                items,
                word,
                texts,
                satisfied,
            })
        })
    }

    fn add_to_all_groups(&mut self, level: &Level, text: Range<usize>) {
        self.rounds.extend(level.groups.iter().rev().map(|&group| [group, text.start, text.end]));
    }

    pub(crate) fn text(&mut self, tree: &Tree, text: Range<usize>, index: usize) -> bool {
        let (level, mut own) = (&self.trees.levels[index], self.workplace(index));
        let letters =
            |leaf: Leaf<'_>| if let Leaf::Characters(set) = leaf { set.clone() } else { CharSet::default() };
        let holds = if own.takes_all {
            self.add_to_all_groups(level, text);
            true
        } else {
            let build = || compiled(level.matcher(&self.trees.rules[level.rule], &|_| false, &letters));
            let (matcher, scratch) = own.for_text.get_or_insert_with(build);
            let add = |capture, start, end| {
                if let Capture::Group(group) = capture {
                    self.rounds.push([group, text.start + start, text.start + end]);
                }
            };
            matcher
                .find(scratch, &tree.text[text.clone()])
                .then(|| for_each_round(level, scratch, add))
                .is_some()
        };
        self.workplaces[index] = Some(own);
        holds
    }

    fn hedge(&mut self, tree: &Tree, node: NodeId, index: usize) -> bool {
        let (level, mut own) = (&self.trees.levels[index], self.workplace(index));
        own.items.clear();
        tree.hedge(node, &mut own.items);
        let holds = if own.takes_all {
            self.add_to_all_groups(level, own.items[0].text.start..own.items[own.items.len() - 1].text.end);
            true
        } else {
            let before = self.rounds.len();
            self.spell(tree, level, &mut own);
            let (after, holds) = (self.rounds.len(), self.word(level, &mut own));
            self.rounds.drain(before..after);
            holds
        };
        self.workplaces[index] = Some(own);
        holds
    }

    /// Makes the word of the items, and adds the rounds of each child's match with each pattern.
    fn spell(&mut self, tree: &Tree, level: &Level, own: &mut Workplace) {
        let Workplace { alphabet, for_word, sets, items, word, texts, satisfied, .. } = own;
        word.clear();
        texts.clear();
        satisfied.clear();
        if sets.len() > MOST_SETS {
            (*for_word, *sets) = (None, Vec::new());
        }
        let mut push = |word: &mut String, number: usize, text: Range<usize>| {
            word.push(letter(number as u32));
            texts.resize(word.len(), text.start as u32..text.end as u32);
        };
        for Item { element, text } in items.iter().cloned() {
            let Some(child) = element else {
                for (at, c) in tree.text[text.clone()].char_indices().map(|(at, c)| (text.start + at, c)) {
                    push(word, alphabet.class_of(c) as usize, at..at + c.len_utf8());
                }
                continue;
            };
            let first = satisfied.len();
            for (index, &element) in level.elements.iter().enumerate() {
                let before = self.rounds.len();
                if self.element(tree, child, element) {
                    satisfied.push((word.len(), index, before..self.rounds.len()));
                }
            }
            let indexes = || satisfied[first..].iter().map(|one| one.1);
            let number = match &satisfied[first..] {
                [] => 0,
                [only] => 1 + only.1,
                _ => {
                    let known = sets.iter().position(|set| indexes().eq(set.iter().copied()));
                    1 + level.elements.len()
                        + known.unwrap_or_else(|| {
                            *for_word = None;
                            sets.push(indexes().collect());
                            sets.len() - 1
                        })
                }
            };
            push(word, alphabet.class_count() + number, text);
        }
    }

    fn matcher_of_words(&self, level: &Level, alphabet: &Alphabet, sets: &[Vec<usize>]) -> Arc<Matcher> {
        let (classes, count) = (alphabet.class_count(), level.elements.len());
        let letters = |leaf: Leaf<'_>| {
            let numbers: Vec<usize> = match leaf {
                Leaf::Characters(set) => {
                    (0..classes).filter(|&class| set.contains(alphabet.sample(class as u32))).collect()
                }
                Leaf::Element(index) => {
                    let with_others =
                        (0..sets.len()).filter(|&set| sets[set].contains(&index)).map(|set| count + set);
                    with_others.chain([index]).map(|number| classes + 1 + number).collect()
                }
            };
            CharSet::from_ranges(numbers.into_iter().map(|number| letter(number as u32)).map(|c| (c, c)))
        };
        let has_groups = |index: usize| !self.trees.elements[level.elements[index]].groups.is_empty();
        level.matcher(&self.trees.rules[level.rule], &has_groups, &letters)
    }

    fn word(&mut self, level: &Level, own: &mut Workplace) -> bool {
        let Workplace { alphabet, for_word, sets, word, texts, satisfied, .. } = own;
        let (matcher, scratch) =
            for_word.get_or_insert_with(|| compiled(self.matcher_of_words(level, alphabet, sets)));
        let add = |capture, start: usize, end: usize| match capture {
            Capture::Group(group) if start == end => self.rounds.push([group, 0, 0]),
            Capture::Group(group) => {
                self.rounds.push([group, texts[start].start as usize, texts[end - 1].end as usize])
            }
            Capture::Element(index) => {
                let found = satisfied.binary_search_by_key(&(start, index), |one| (one.0, one.1));
                found.into_iter().for_each(|at| self.rounds.extend_from_within(satisfied[at].2.clone()));
            }
        };
        matcher.find(scratch, word).then(|| for_each_round(level, scratch, add)).is_some()
    }

    /// The content as a word, the text of each of its bytes, and the level's matcher for that word.
    pub(crate) fn spelled(
        &mut self,
        tree: &Tree,
        node: NodeId,
        index: usize,
    ) -> (String, Vec<Item>, Arc<Matcher>) {
        let (level, mut own) = (&self.trees.levels[index], self.workplace(index));
        own.items.clear();
        tree.hedge(node, &mut own.items);
        self.spell(tree, level, &mut own);
        let mut elements = own.items.iter().filter_map(|item| item.element);
        let mut nodes = Vec::new();
        for (at, c) in own.word.char_indices() {
            let element = (c >= letter(own.alphabet.class_count() as u32)).then(|| elements.next()).flatten();
            nodes.resize(
                at + c.len_utf8(),
                Item { element, text: own.texts[at].start as usize..own.texts[at].end as usize },
            );
        }
        (own.word.clone(), nodes, self.matcher_of_words(level, &own.alphabet, &own.sets))
    }
}
