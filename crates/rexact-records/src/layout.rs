//! The columns of the output, and the kind of each, from the types of the fields.

use rexact_analysis::{Budget, Fit, Inferred, Kind, Question, Rounds, Subject, always_saved};
use rexact_language::Language;
use rexact_syntax::{Conversion, Pattern};
use rustc_hash::FxHashMap;

/// Small enough that extraction starts at once.
pub const EXTRACT_BUDGET: u64 = 3_000_000;
const LARGEST_DICTIONARY: usize = 64;

/// What the user asks of the records.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    /// Every value is a string.
    pub text: bool,
    pub kinds: Vec<(String, Kind)>,
    pub numbers: bool,
    pub spans: bool,
    pub all: bool,
    pub lists: bool,
    pub line_numbers: bool,
    pub file_names: bool,
    /// The format writes a number as it writes its text, so only kinds that are asked for matter.
    pub untyped: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    File,
    Line,
    Rule,
    Value,
    Span,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub source: Source,
    pub kind: Kind,
    /// The kind was asked for: values are converted, and an empty one is null.
    pub asked: bool,
    /// Some value may fail to convert.
    pub checked: bool,
    pub nullable: bool,
    pub list: bool,
    /// All the values of a string column, if they are few.
    pub dictionary: Option<Vec<String>>,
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

/// What is known of a column's values while the rules are gone through.
#[derive(Default)]
struct Evidence {
    asked: Option<Kind>,
    /// If only `:int` or `:float` asks for the kind: the rules that have the field without it.
    unasked_rules: Vec<usize>,
    /// The union of the types so far; `None` once it is clear that the column holds plain strings.
    types: Option<Inferred>,
}

/// The name, the capture, whether it is repeated, and the conversion of each key of a rule.
fn keys(pattern: &Pattern, spans: bool) -> Vec<(&str, usize, bool, Option<Conversion>)> {
    let has_names = pattern.fields.iter().any(|field| field.named);
    let fields = pattern.fields.iter().filter(|field| spans || field.named == has_names);
    let whole = (spans || pattern.fields.is_empty()).then_some(("0", 0, false, None));
    whole.into_iter().chain(fields.map(|f| (&*f.name, f.capture, f.repeated, f.conversion))).collect()
}

impl Column {
    fn new(name: &str, source: Source, kind: Kind, rules: usize) -> Column {
        let (name, captures) = (name.to_owned(), vec![None; rules]);
        Column {
            name,
            source,
            kind,
            asked: false,
            checked: false,
            nullable: false,
            list: false,
            dictionary: None,
            captures,
        }
    }

    pub fn is_field(&self) -> bool {
        matches!(self.source, Source::Value | Source::Span)
    }
}

impl Layout {
    /// The subject's context must hold every record that will be extracted.
    pub fn new(subject: Subject, shape: &Shape) -> Result<Layout, String> {
        let (mut columns, mut evidence) = columns(&subject, shape)?;
        let mut columns_of_rule = vec![Vec::new(); subject.rules().len()];
        for (rule, filled) in columns_of_rule.iter_mut().enumerate() {
            filled.extend(
                (0..columns.len()).filter(|&i| !columns[i].is_field() || columns[i].captures[rule].is_some()),
            );
            let fields: Vec<usize> =
                filled.iter().copied().filter(|&index| columns[index].is_field()).collect();
            gather(&subject, rule, shape, &fields, &mut columns, &mut evidence);
        }
        let unproved = columns
            .iter_mut()
            .zip(evidence)
            .filter_map(|(column, evidence)| settle(column, evidence, shape))
            .collect();
        Ok(Layout { subject, columns, columns_of_rule, all: shape.all, unproved })
    }
}

fn columns(subject: &Subject, shape: &Shape) -> Result<(Vec<Column>, Vec<Evidence>), String> {
    let rules = subject.rules().len();
    let extras = [
        (shape.file_names, "_file", Source::File, Kind::String),
        (shape.line_numbers, "_line", Source::Line, Kind::U64),
        (
            rules > 1,
            "_rule",
            Source::Rule,
            [Kind::U8, Kind::U16, Kind::U32][(rules.max(1).ilog2() as usize / 8).min(2)],
        ),
    ];
    let extras = extras.into_iter().filter(|extra| extra.0);
    let mut columns: Vec<Column> =
        extras.map(|(_, name, source, kind)| Column::new(name, source, kind, rules)).collect();
    let mut evidence: Vec<Evidence> = columns.iter().map(|_| Evidence::default()).collect();
    let mut indexes: FxHashMap<String, usize> =
        columns.iter().map(|column| column.name.clone()).zip(0..).collect();
    for (rule, matcher) in subject.rules().iter().enumerate() {
        for (name, capture, repeated, conversion) in keys(matcher.pattern(), shape.spans) {
            let index = *indexes.entry(name.to_owned()).or_insert_with(|| {
                columns.push(Column::new(
                    name,
                    if shape.spans { Source::Span } else { Source::Value },
                    Kind::String,
                    rules,
                ));
                evidence.push(Evidence::default());
                columns.len() - 1
            });
            if !columns[index].is_field() {
                return Err(format!(
                    "the field `{name}` has the name of a column that is added: rename the field"
                ));
            }
            columns[index].captures[rule] = Some(capture);
            columns[index].list |= shape.lists && repeated;
            let kind = conversion
                .map(|conversion| if conversion == Conversion::Int { Kind::I64 } else { Kind::F64 });
            let Evidence { asked, unasked_rules, .. } = &mut evidence[index];
            *asked = asked
                .iter()
                .copied()
                .chain(kind.filter(|_| !shape.text))
                .max_by_key(|&kind| kind == Kind::F64);
            unasked_rules.extend(kind.is_none().then_some(rule));
        }
    }
    for (name, kind) in &shape.kinds {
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
        evidence[index] = Evidence { asked: Some(*kind), ..Evidence::default() };
    }
    Ok((columns, evidence))
}

/// Adds what one rule can put into its columns.
fn gather(
    subject: &Subject,
    rule: usize,
    shape: &Shape,
    fields: &[usize],
    columns: &mut [Column],
    evidence: &mut [Evidence],
) {
    let always = always_saved(&subject.rules()[rule].lowered().hir);
    let wants_types = |index: usize| {
        let is_first = columns[index].captures[..rule].iter().all(Option::is_none);
        let is_open = is_first || evidence[index].types.is_some();
        !shape.spans
            && is_open
            && (evidence[index].asked.is_some() || shape.numbers || !shape.text && !shape.untyped)
    };
    let (wanted, others): (Vec<usize>, Vec<usize>) = fields.iter().partition(|&&index| wants_types(index));
    for index in others {
        columns[index].nullable |=
            !columns[index].list && columns[index].captures[rule].is_some_and(|c| !always.contains(&c));
    }
    for (list, rounds) in [(false, Rounds::Last), (true, Rounds::Every)] {
        let indexes: Vec<usize> =
            wanted.iter().copied().filter(|&index| columns[index].list == list).collect();
        let captures: Vec<usize> =
            indexes.iter().filter_map(|&index| columns[index].captures[rule]).collect();
        for (index, mut inferred) in indexes.into_iter().zip(subject.infer(
            rule,
            &captures,
            Question { rounds, every_match: shape.all },
        )) {
            columns[index].nullable |= inferred.optional && !list;
            // A rule that did not ask for a number gets one only where that loses nothing.
            let is_harmless =
                |kind| inferred.scalar().is_some_and(|found| found.1) && inferred.fit(kind) == Fit::Proved;
            let Evidence { asked, unasked_rules, .. } = &mut evidence[index];
            asked.take_if(|kind| unasked_rules.contains(&rule) && !is_harmless(*kind));
            if let Some(earlier) = &evidence[index].types {
                let union = earlier.values.union(&inferred.values, &mut Budget::new(subject.budget));
                inferred.values = union.unwrap_or_else(|_| Language::any_of(&subject.context.characters));
            }
            let can_be_typed = evidence[index].asked.is_some()
                || inferred.scalar().is_some_and(|(_, lossless)| lossless)
                || shape.numbers && inferred.number_kind().is_some()
                || inferred.values.words(LARGEST_DICTIONARY).is_some();
            evidence[index].types = can_be_typed.then_some(inferred);
        }
    }
}

/// Gives a column its kind.
fn settle(column: &mut Column, evidence: Evidence, shape: &Shape) -> Option<Unproved> {
    column.nullable |= column.is_field() && column.captures.contains(&None);
    let types = evidence.types?;
    let proved = types.scalar().filter(|&(_, lossless)| lossless).map(|(kind, _)| kind);
    let asked = evidence.asked.or(types.number_kind().filter(|_| shape.numbers && proved.is_none()));
    column.kind = asked.or(proved).unwrap_or(Kind::String);
    if column.kind == Kind::String {
        column.dictionary =
            types.values.words(LARGEST_DICTIONARY).filter(|words| asked.is_none() && !words.is_empty());
        return None;
    }
    column.asked = asked.is_some();
    column.checked = column.asked && column.kind == Kind::F64;
    column.nullable |= !column.list && types.values.contains("");
    let value = match types.fit(column.kind) {
        Fit::Proved => return None,
        Fit::Misfit(value) => Some(value),
        Fit::Unproved => None,
    };
    column.checked = true;
    Some(Unproved { field: column.name.clone(), kind: column.kind, value })
}
