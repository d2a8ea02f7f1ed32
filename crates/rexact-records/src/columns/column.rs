//! A column: a value, or a list, an object or a map of further columns.

use rexact_analysis::Kind;

use super::typing::Typing;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    File,
    Line,
    Rule,
    Value,
    Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar,
    /// Its one member is the item.
    List,
    Object,
    /// Its one member is an object of `key` and `value`.
    Map,
}

/// What fills a column where one rule has matched.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// The rule does not have it.
    Absent,
    /// The one of these captures that is set. For the item of a list, each round of each.
    Captures(Vec<usize>),
    /// For the item of one of Logstash's lists: the value of each of these captures that has one.
    Items(Vec<usize>),
    /// It is always there: a list, an object of names with a common front, or a column that is added.
    Always,
    WrapperTime,
    WrapperStream,
}

#[derive(Clone, Debug)]
pub struct Column {
    /// Its place among the columns of the record, or of its object.
    pub index: usize,
    pub name: String,
    /// For messages and for `--type`, as in `authors.last`.
    pub path: String,
    pub content: Content,
    pub shape: Shape,
    pub members: Vec<Column>,
    pub typing: Typing,
    pub nullable: bool,
    /// Some of its values may be texts that stand for null.
    pub has_null_texts: bool,
    /// One for each rule.
    pub sources: Vec<Source>,
}

impl Source {
    #[inline]
    pub fn captures(&self) -> &[usize] {
        match self {
            Source::Captures(captures) | Source::Items(captures) => captures,
            _ => &[],
        }
    }
}

impl Column {
    /// A text that no rule fills yet.
    pub(super) fn new(name: &str, path: String, content: Content, rules: usize) -> Column {
        Column {
            index: 0,
            name: name.to_owned(),
            path,
            content,
            shape: Shape::Scalar,
            members: Vec::new(),
            typing: Typing::Text,
            nullable: false,
            has_null_texts: false,
            sources: vec![Source::Absent; rules],
        }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.typing.kind()
    }

    pub fn kind_in_words(&self) -> String {
        match self.shape {
            Shape::Scalar if self.content == Content::Span => "span".into(),
            Shape::Scalar => self.kind().to_string(),
            Shape::List => format!("list of {}", self.members[0].kind_in_words()),
            Shape::Object => "object".into(),
            Shape::Map => "map".into(),
        }
    }

    /// Whether it is one value that lies in the text.
    #[inline]
    pub fn is_plain_value(&self) -> bool {
        self.content == Content::Value && self.shape == Shape::Scalar
    }

    #[inline]
    pub fn is_in_rule(&self, rule: usize) -> bool {
        !matches!(self.sources[rule], Source::Absent)
    }

    /// This column and all below it, each before its members.
    pub fn and_below(&self) -> Vec<&Column> {
        [self].into_iter().chain(self.members.iter().flat_map(Column::and_below)).collect()
    }
}
