//! The columns of the output, with what the types of the fields prove of each.

use std::sync::Arc;

use rexact_analysis::{Fit, Kind, Purpose, Question, Rounds, Subject};
use rexact_engine::{FastPath, Matcher};
use rexact_input::{Notice, NoticeKind};
use rexact_language::quote;
use rexact_syntax::{Conversion, Dialect, Field};
use rexact_time::Surroundings;
use rexact_tree::{GroupType, Questions, Trees};
use rustc_hash::{FxHashMap, FxHashSet};

use super::arrange::{self, parts_of};
use super::column::{Column, Content, Shape, Source};
use super::typing::{Decision, Evidence, Typing};
use crate::options::Options;

#[derive(Clone, Debug)]
pub struct Layout {
    pub subject: Subject,
    pub trees: Option<Arc<Trees>>,
    pub columns: Vec<Column>,
    /// For each rule, the indexes of the columns that it fills.
    pub columns_of_rule: Vec<Vec<usize>>,
    pub all: bool,
    /// The texts that stand for null.
    pub nulls: Vec<String>,
    pub surroundings: Surroundings,
    /// What to tell before the first record.
    pub notices: Vec<Notice>,
}

/// A column of values, on its way to a typing.
struct Leaf<'c> {
    column: &'c mut Column,
    evidence: Evidence,
    is_in_list: bool,
    /// It is a map's key: a string that is never null.
    is_key: bool,
}

/// Collects the leaves at and below `column`. Only the types can tell whether a leaf at the top is ever null.
fn add_leaves<'c>(column: &'c mut Column, is_in_list: bool, is_key: bool, leaves: &mut Vec<Leaf<'c>>) {
    if column.shape == Shape::Scalar {
        let is_field = column.sources.iter().any(|source| !source.captures().is_empty());
        return leaves.extend(is_field.then(|| Leaf {
            column,
            evidence: Evidence::default(),
            is_in_list,
            is_key,
        }));
    }
    let (shape, is_entry) = (column.shape, is_key);
    for member in &mut column.members {
        let is_key = shape == Shape::Map || is_entry && member.index == 0;
        member.nullable = !is_key;
        add_leaves(member, is_in_list || shape != Shape::Object, is_key, leaves);
    }
}

impl Layout {
    /// The subject's context must hold every record that will be extracted.
    pub fn new(subject: Subject, trees: Option<Arc<Trees>>, options: &Options) -> Result<Layout, String> {
        let subject = if options.lists || options.nest { subject.keeping_every_round() } else { subject };
        let surroundings = Surroundings::parse(options.timezone.as_deref(), options.until.as_deref())?;
        let is_logstash = subject.rules().iter().any(|rule| rule.pattern().dialect == Dialect::Logstash);
        let mut options = options.clone();
        options.nulls.extend((is_logstash && !options.spans).then(String::new));
        let (mut columns, mut leaves) = (arrange::columns(&subject, &options)?, Vec::new());
        let always: Vec<FxHashSet<usize>> =
            subject.rules().iter().map(|rule| rule.lowered().hir.always_saved()).collect();
        for column in &mut columns {
            let may_lack = |(source, always): (&Source, &FxHashSet<usize>)| match source {
                Source::Absent => true,
                Source::Captures(captures) => {
                    column.shape == Shape::Object && !captures.iter().any(|one| always.contains(one))
                }
                _ => false,
            };
            let is_logstash_list =
                |item: &Column| item.sources.iter().any(|source| matches!(source, Source::Items(_)));
            column.nullable = column.sources.iter().zip(&always).any(may_lack)
                || column.shape == Shape::List && is_logstash_list(&column.members[0]);
            add_leaves(column, false, false, &mut leaves);
        }
        hear_requests(&subject, &options, &mut leaves)?;
        if trees.is_none() {
            settle_times(&subject, &options, &mut leaves);
        }
        let of_trees = trees
            .as_ref()
            .filter(|_| !options.text)
            .map(|trees| Questions { trees, budget: subject.budget }.group_types());
        for (rule, always) in always.iter().enumerate() {
            gather(&subject, rule, always, of_trees.as_ref().map(|all| &*all[rule]), &options, &mut leaves);
        }
        let mut notices = Vec::new();
        for Leaf { column, evidence, is_key, .. } in
            leaves.into_iter().filter(|leaf| leaf.column.content == Content::Value)
        {
            let decision = evidence
                .decide(&options, is_logstash)
                .map_err(|fault| format!("field `{}` {fault}", column.path))?;
            let Decision { typing, has_nulls, has_null_texts, fit } = decision;
            (column.typing, column.has_null_texts) =
                if is_key { (Typing::Text, false) } else { (typing, has_null_texts) };
            column.nullable |= has_nulls && !is_key;
            notices.extend(unproved(column, fit));
        }
        if options.times
            && !columns
                .iter()
                .flat_map(Column::and_below)
                .any(|column| column.kind().is_time() && column.sources[0] != Source::WrapperTime)
        {
            let message = "no field always looks like a time, so --times changes nothing; --type NAME=timestamp asks for one";
            notices.push(Notice::new(NoticeKind::Assumption, message.into()));
        }
        let of_rule = |rule| {
            columns.iter().filter(|column| column.is_in_rule(rule)).map(|column| column.index).collect()
        };
        let columns_of_rule = (0..subject.rules().len()).map(of_rule).collect();
        Ok(Layout {
            subject,
            trees,
            columns,
            columns_of_rule,
            all: options.all,
            nulls: options.nulls,
            surroundings,
            notices,
        })
    }

    /// The column of values that this capture of a rule fills.
    pub fn column_of(&self, rule: usize, captures: &[usize]) -> Option<&Column> {
        let all = self.columns.iter().flat_map(Column::and_below);
        all.filter(|column| column.shape == Shape::Scalar)
            .find(|column| column.sources[rule].captures().iter().any(|capture| captures.contains(capture)))
    }
}

/// The warning for a kind that was asked for, if it is not proved.
fn unproved(column: &Column, fit: Fit) -> Option<Notice> {
    let example = match fit {
        Fit::Proved => return None,
        Fit::Unproved => String::new(),
        Fit::Misfit(value) => match value.chars().count() {
            0..=40 => format!(", as {} would not", quote(&value)),
            length => format!(", as a value of {length} characters would not"),
        },
    };
    let (field, kind, effect) =
        (&column.path, column.kind(), "a line whose value does not fit will be left out");
    Some(Notice::new(
        NoticeKind::Unproved,
        format!("field `{field}` is not proved to fit {kind}{example}: {effect}"),
    ))
}

/// The field that has this capture as its own, or as one of its groups.
fn field_of(matcher: &Matcher, capture: usize) -> Option<&Field> {
    matcher.pattern().fields.iter().find(|field| field.capture == capture || field.groups.contains(&capture))
}

/// What the groups behind a capture ask for.
fn conversions(matcher: &Matcher, capture: usize) -> impl Iterator<Item = Conversion> {
    field_of(matcher, capture).into_iter().flat_map(move |field| {
        let own = field
            .groups
            .iter()
            .zip(&field.conversions)
            .filter(move |(group, _)| field.capture == capture || **group == capture);
        own.filter_map(|(_, conversion)| *conversion)
    })
}

/// Tells each leaf what the patterns and the options ask of it.
fn hear_requests(subject: &Subject, options: &Options, leaves: &mut [Leaf<'_>]) -> Result<(), String> {
    for Leaf { column, evidence, is_key, .. } in leaves.iter_mut() {
        for (source, matcher) in column.sources.iter().zip(subject.rules()) {
            evidence.has_wide_digits |= matcher.pattern().dialect == Dialect::Python;
            for &capture in source.captures() {
                evidence.expect_capture(conversions(matcher, capture).filter(|_| !options.text));
            }
        }
        evidence.demanded = is_key.then_some(Kind::String);
    }
    let indexes: FxHashMap<String, usize> =
        leaves.iter().map(|leaf| leaf.column.path.clone()).zip(0..).collect();
    let find = |name: &String, leaves: &[Leaf<'_>]| {
        let index =
            indexes.get(name).or_else(|| indexes.get(&parts_of(name).join(".")).filter(|_| options.nest));
        match index {
            Some(&index) if leaves[index].is_key => {
                Err(format!("`{name}` is the key of a map, which is always a string"))
            }
            Some(&index) => Ok(index),
            None => {
                let names: Vec<&str> = leaves.iter().take(20).map(|leaf| &*leaf.column.path).collect();
                Err(format!("there is no field `{name}` to give a type: the fields are {}", names.join(", ")))
            }
        }
    };
    for (name, kind) in &options.types {
        leaves[find(name, leaves)?].evidence.demanded = Some(*kind);
    }
    for (name, format) in &options.time_formats {
        let evidence = &mut leaves[find(name, leaves)?].evidence;
        if !evidence.demanded.get_or_insert(Kind::Timestamp).is_time() {
            return Err(format!("field `{name}` has a format, which only a timestamp or a date can have"));
        }
        evidence.time_format = Some(format.clone());
    }
    Ok(())
}

/// CSV and TSV need no types but for `--times`, and most fields show without them whether they are times.
fn settle_times(subject: &Subject, options: &Options, leaves: &mut [Leaf<'_>]) {
    let wants_only_times = options.times && options.is_untyped() && !options.numbers && !options.spans;
    if !wants_only_times || subject.rules().len() != 1 || subject.fast_path() == FastPath::Off {
        return;
    }
    let samples = subject.sampled_values();
    for Leaf { column, evidence, .. } in leaves {
        // Of several captures, the column shows only one.
        if let &[capture] = column.sources[0].captures() {
            let sampled = samples[capture].iter().map(String::as_str).collect();
            evidence.settle_time(sampled, || subject.own_values(0, capture), subject, options);
        }
    }
}

/// Adds what one rule can put into the leaves. `always` has the captures that its every match sets.
fn gather(
    subject: &Subject,
    rule: usize,
    always: &FxHashSet<usize>,
    of_tree: Option<&[GroupType]>,
    options: &Options,
    leaves: &mut [Leaf<'_>],
) {
    let matcher = &subject.rules()[rule];
    let mut wanted: [Vec<(usize, usize)>; 2] = Default::default();
    for (index, leaf) in leaves.iter_mut().enumerate() {
        let source = &leaf.column.sources[rule];
        let has_rounds = leaf.is_in_list && !matches!(source, Source::Items(_));
        let is_wanted = leaf.evidence.wants_types(options);
        wanted[usize::from(has_rounds)]
            .extend(source.captures().iter().filter(|_| is_wanted).map(|&capture| (index, capture)));
        let is_sure = source.captures().iter().any(|capture| always.contains(capture));
        leaf.column.nullable |= !leaf.is_key && !is_sure && (!is_wanted || source.captures().len() > 1);
    }
    for (fields, rounds) in wanted.into_iter().zip([Rounds::Last, Rounds::Every]) {
        let unasking: Vec<(usize, usize)> = fields
            .iter()
            .filter(|field| leaves[field.0].evidence.is_open_to_veto())
            .flat_map(|&(index, capture)| {
                unasking_captures(matcher, capture, rounds, always).into_iter().map(move |own| (index, own))
            })
            .collect();
        let mut captures: Vec<usize> = fields.iter().chain(&unasking).map(|field| field.1).collect();
        let mut seen = FxHashSet::default();
        captures.retain(|&capture| seen.insert(capture));
        let purpose = if options.all { Purpose::ColumnsOfEveryMatch } else { Purpose::Columns };
        let types: Vec<GroupType> = match of_tree {
            Some(all) => captures.iter().map(|&group| all[group].clone()).collect(),
            None => {
                let inferred = subject.infer(rule, &captures, Question { rounds, purpose }).into_iter();
                inferred.map(|own| GroupType { texts: own.values, optional: own.optional }).collect()
            }
        };
        for (index, capture) in unasking {
            let own = captures.iter().zip(&types).filter(|own| *own.0 == capture);
            own.for_each(|(_, own)| leaves[index].evidence.add_unasking(&own.texts, options));
        }
        for ((index, _), own) in fields.into_iter().zip(types) {
            let leaf = &mut leaves[index];
            leaf.column.nullable |= own.optional && !leaf.is_key;
            leaf.evidence.add_capture(&own.texts, subject, options);
        }
    }
}

/// The captures through which `capture` gets values that no `:int` or the like speaks for.
fn unasking_captures(
    matcher: &Matcher,
    capture: usize,
    rounds: Rounds,
    always: &FxHashSet<usize>,
) -> Vec<usize> {
    if conversions(matcher, capture).next().is_none() {
        return vec![capture];
    }
    let Some(field) = field_of(matcher, capture).filter(|field| field.capture == capture) else {
        return Vec::new();
    };
    let closes = matcher.lowered().hir.saves().into_iter().filter(|slot| slot % 2 == 1);
    let groups: Vec<usize> =
        closes.map(|slot| slot as usize / 2).filter(|group| field.groups.contains(group)).collect();
    // A group that every match sets overwrites those that close before it.
    let last_sure = groups.iter().rposition(|group| rounds == Rounds::Last && always.contains(group));
    let unasking = field.groups.iter().zip(&field.conversions).filter(|(_, conversion)| conversion.is_none());
    unasking
        .map(|(&group, _)| group)
        .filter(|group| groups[last_sure.unwrap_or(0)..].contains(group))
        .collect()
}
