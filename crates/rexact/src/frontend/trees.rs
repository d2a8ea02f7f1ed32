//! Tree patterns, for the front ends. They hold one as a [`Regex`](crate::Regex), and never match a string with it.

use std::ops::Range;

use rexact_records::parse_document;
use rexact_tree::Matching;
pub use rexact_tree::{Parting, pattern_for};

use crate::records::{self, Extractor};
use crate::{Definitions, Error, FieldType, Fields, Kind, RegexBuilder};

pub fn set_tree(builder: &mut RegexBuilder, yes: bool) -> &mut RegexBuilder {
    builder.with(|config| config.syntax.is_tree = yes)
}

/// The bytes of each of the patterns in a file.
pub fn split_trees(text: &str, file: &str, definitions: &Definitions) -> Result<Vec<Range<usize>>, Error> {
    let origin = rexact_syntax::Origin { file: Some((file.to_owned(), 1)), ..Default::default() };
    rexact_syntax::split_trees(
        text,
        &rexact_syntax::Options { definitions: definitions.clone(), origin, ..Default::default() },
    )
}

/// How the first record of a document fares.
pub struct TreeExplanation {
    /// The rule and its values, or else where the record parts from the pattern.
    pub outcome: Result<(usize, Fields), Parting>,
    pub invalid: Option<String>,
}

pub fn explain_tree(extractor: &Extractor, document: &str) -> Result<TreeExplanation, String> {
    let trees = extractor.task.trees.as_deref().ok_or("this is no tree pattern")?;
    let (mut parser, mut matching) = (trees.parser(), Matching::new(trees));
    parse_document(&mut parser, trees, trees.name_test(), document.as_bytes())?;
    let outcome = match matching.find(&parser.tree, 0..trees.rule_count()) {
        Some(rule) => Ok((rule, trees.values(rule, &matching.rounds, &parser.tree.text))),
        None => Err(matching.parting(&parser.tree).ok_or("no rule is for this record")?),
    };
    Ok(TreeExplanation { outcome, invalid: parser.fault() })
}

/// The type of each field, and its column's kind unless that is a string.
pub fn tree_types(extractor: &Extractor) -> Result<Vec<(FieldType, Option<String>)>, records::Error> {
    let layout = extractor.task.layout(None)?;
    let kind = |field: &FieldType| {
        let column = layout
            .columns
            .iter()
            .flat_map(|column| column.and_below())
            .find(|column| column.path == field.name)?;
        Some(column.kind_in_words()).filter(|words| words != Kind::String.name())
    };
    Ok(extractor
        .analysis()
        .types()
        .into_iter()
        .map(|field| (kind(&field), field))
        .map(|(kind, field)| (field, kind))
        .collect())
}

/// What is likely not meant, with its place.
pub fn tree_traps(extractor: &Extractor) -> Vec<(Vec<rexact_syntax::Place>, &'static str)> {
    extractor.task.trees.as_ref().map(|trees| trees.traps()).unwrap_or_default()
}
