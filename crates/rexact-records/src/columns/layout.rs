//! The columns of the output, from the fields of the rules.

use rexact_analysis::{Fit, Kind, Question, Rounds, Subject};
use rexact_engine::Matcher;
use rexact_syntax::{Conversion, Field, Pattern};
use rustc_hash::{FxHashMap, FxHashSet};

use super::typing::{Decision, Evidence, Typing};
use crate::options::Options;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    File,
    Line,
    Rule,
    Value,
    Span,
}

#[derive(Clone, Debug)]
pub struct Column {
    /// Its place among the columns.
    pub index: usize,
    pub name: String,
    pub content: Content,
    pub typing: Typing,
    pub nullable: bool,
    pub list: bool,
    /// For each rule, the capture that fills this column, if it has one.
    pub captures: Vec<Option<usize>>,
}

/// A kind that was asked for and is not proved.
#[derive(Clone, Debug)]
pub struct Unproved {
    pub field: String,
    pub kind: Kind,
    pub value: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub subject: Subject,
    pub columns: Vec<Column>,
    /// For each rule, the indexes of the columns that it fills.
    pub columns_of_rule: Vec<Vec<usize>>,
    pub all: bool,
    pub unproved: Vec<Unproved>,
}

/// The name, the capture and the field of each key of a rule. The whole match is no field.
fn keys(pattern: &Pattern, spans: bool) -> Vec<(&str, usize, Option<&Field>)> {
    let has_names = pattern.fields.iter().any(|field| field.named);
    let fields = pattern.fields.iter().filter(|field| spans || field.named == has_names);
    let whole = (spans || pattern.fields.is_empty()).then_some(("0", 0, None));
    whole.into_iter().chain(fields.map(|field| (&*field.name, field.capture, Some(field)))).collect()
}

impl Column {
    fn new(name: &str, content: Content, typing: Typing, rules: usize) -> Column {
        Column {
            index: 0,
            name: name.to_owned(),
            content,
            typing,
            nullable: false,
            list: false,
            captures: vec![None; rules],
        }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.typing.kind()
    }

    pub fn is_field(&self) -> bool {
        matches!(self.content, Content::Value | Content::Span)
    }
}

impl Layout {
    /// The subject's context must hold every record that will be extracted.
    pub fn new(subject: Subject, options: &Options) -> Result<Layout, String> {
        let (mut columns, mut evidence) = columns(&subject, options)?;
        columns.iter_mut().zip(0..).for_each(|(column, index)| column.index = index);
        let mut columns_of_rule = vec![Vec::new(); subject.rules().len()];
        for (rule, filled) in columns_of_rule.iter_mut().enumerate() {
            filled.extend(
                (0..columns.len()).filter(|&i| !columns[i].is_field() || columns[i].captures[rule].is_some()),
            );
            gather(&subject, rule, options, filled, &mut columns, &mut evidence);
        }
        let mut unproved = Vec::new();
        for (column, evidence) in columns.iter_mut().zip(evidence).filter(|(column, _)| column.is_field()) {
            let Decision { typing, has_nulls, fit } = evidence.decide(options);
            column.typing = typing;
            column.nullable |= column.captures.contains(&None) || has_nulls && !column.list;
            let value = match fit {
                Fit::Proved => continue,
                Fit::Misfit(value) => Some(value),
                Fit::Unproved => None,
            };
            unproved.push(Unproved { field: column.name.clone(), kind: column.kind(), value });
        }
        Ok(Layout { subject, columns, columns_of_rule, all: options.all, unproved })
    }
}

fn columns(subject: &Subject, options: &Options) -> Result<(Vec<Column>, Vec<Evidence>), String> {
    let rules = subject.rules().len();
    let counter = |kind| Typing::Converted { kind, checked: false };
    let rule_kind = [Kind::U8, Kind::U16, Kind::U32][(rules.max(1).ilog2() as usize / 8).min(2)];
    let extras = [
        (options.with_filename, "_file", Content::File, Typing::Text),
        (options.line_number, "_line", Content::Line, counter(Kind::U64)),
        (rules > 1, "_rule", Content::Rule, counter(rule_kind)),
    ];
    let extras = extras.into_iter().filter(|extra| extra.0);
    let mut columns: Vec<Column> =
        extras.map(|(_, name, content, typing)| Column::new(name, content, typing, rules)).collect();
    let mut evidence: Vec<Evidence> = columns.iter().map(|_| Evidence::default()).collect();
    let mut indexes: FxHashMap<String, usize> =
        columns.iter().map(|column| column.name.clone()).zip(0..).collect();
    let content = if options.spans { Content::Span } else { Content::Value };
    for (rule, matcher) in subject.rules().iter().enumerate() {
        for (name, capture, field) in keys(matcher.pattern(), options.spans) {
            let index = *indexes.entry(name.to_owned()).or_insert_with(|| {
                columns.push(Column::new(name, content, Typing::Text, rules));
                evidence.push(Evidence::default());
                columns.len() - 1
            });
            if !columns[index].is_field() {
                return Err(format!(
                    "the field `{name}` has the name of a column that is added: rename the field"
                ));
            }
            columns[index].captures[rule] = Some(capture);
            columns[index].list |= options.lists && field.is_some_and(|field| field.repeated);
            let conversions =
                field.iter().filter(|_| !options.text).flat_map(|field| field.conversions.iter().flatten());
            evidence[index].expect_rule(conversions.map(|conversion| match conversion {
                Conversion::Int => Kind::I64,
                Conversion::Float => Kind::F64,
            }));
        }
    }
    for (name, kind) in &options.types {
        let Some(&index) = indexes.get(name).filter(|&&index| columns[index].is_field()) else {
            let names: Vec<&str> = columns
                .iter()
                .filter(|column| column.is_field())
                .take(20)
                .map(|column| &*column.name)
                .collect();
            return Err(format!(
                "there is no field `{name}` to give a type: the fields are {}",
                names.join(", ")
            ));
        };
        evidence[index].demanded = Some(*kind);
    }
    Ok((columns, evidence))
}

/// Adds what one rule can put into the columns that it has `filled`.
fn gather(
    subject: &Subject,
    rule: usize,
    options: &Options,
    filled: &[usize],
    columns: &mut [Column],
    evidence: &mut [Evidence],
) {
    let matcher = &subject.rules()[rule];
    let always = matcher.lowered().hir.always_saved();
    let fields = filled.iter().filter_map(|&index| Some((index, columns[index].captures[rule]?)));
    let (wanted, others): (Vec<_>, Vec<_>) =
        fields.partition(|&(index, _)| evidence[index].wants_types(options));
    for (index, capture) in others {
        columns[index].nullable |= !columns[index].list && !always.contains(&capture);
    }
    for (list, rounds) in [(false, Rounds::Last), (true, Rounds::Every)] {
        let fields: Vec<(usize, usize)> =
            wanted.iter().copied().filter(|field| columns[field.0].list == list).collect();
        let unasking: Vec<(usize, usize)> = fields
            .iter()
            .filter(|field| evidence[field.0].is_open_to_veto())
            .flat_map(|&(index, capture)| {
                unasking_captures(matcher, capture, rounds, &always).into_iter().map(move |own| (index, own))
            })
            .collect();
        let mut captures: Vec<usize> = fields.iter().chain(&unasking).map(|field| field.1).collect();
        let mut seen = FxHashSet::default();
        captures.retain(|&capture| seen.insert(capture));
        let types = subject.infer(rule, &captures, Question { rounds, every_match: options.all });
        for (index, capture) in unasking {
            let own = types.iter().filter(|inferred| inferred.capture == capture);
            own.for_each(|inferred| evidence[index].add_unasking(&inferred.values));
        }
        for ((index, _), inferred) in fields.into_iter().zip(types) {
            columns[index].nullable |= inferred.optional && !list;
            evidence[index].add_rule(inferred, subject, options);
        }
    }
}

/// The captures through which the field with this `capture` gets values that no `:int` or `:float` speaks for.
fn unasking_captures(
    matcher: &Matcher,
    capture: usize,
    rounds: Rounds,
    always: &FxHashSet<usize>,
) -> Vec<usize> {
    let field = matcher.pattern().fields.iter().find(|field| field.capture == capture);
    let Some(field) = field.filter(|field| field.conversions.iter().any(Option::is_some)) else {
        return vec![capture];
    };
    let closes = matcher.lowered().hir.saves().into_iter().filter(|slot| slot % 2 == 1);
    let mut groups: Vec<usize> = closes.map(|slot| slot as usize / 2).collect();
    groups.retain(|group| field.groups.contains(group));
    // A group that every match sets overwrites those that close before it.
    let last_sure = groups.iter().rposition(|group| rounds == Rounds::Last && always.contains(group));
    let unasking = field.groups.iter().zip(&field.conversions).filter(|(_, conversion)| conversion.is_none());
    unasking
        .map(|(&group, _)| group)
        .filter(|group| groups[last_sure.unwrap_or(0)..].contains(group))
        .collect()
}
