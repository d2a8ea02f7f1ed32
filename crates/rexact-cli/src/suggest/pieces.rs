//! A pattern in the making, whose fields have no final names yet.

/// How a field becomes a time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Time {
    /// `--times` sees it.
    Usual,
    /// Its format is a usual one, but its type is too wide for `--times`.
    Asked,
    UnknownZone,
    /// With another format that the sample allows as well.
    Format(String, Option<String>),
}

#[derive(Clone, Debug, Default)]
pub struct Field {
    pub name: String,
    /// A `%{NAME}`, or any other pattern.
    pub body: String,
    pub time: Option<Time>,
    pub is_float: bool,
    /// Some values are `-`.
    pub has_nulls: bool,
    /// It is the last field again, in another branch.
    pub is_again: bool,
}

#[derive(Clone, Debug)]
pub enum Piece {
    Syntax(String),
    Field(Field),
}

impl Field {
    pub fn new(name: &str, body: &str) -> Field {
        Field { name: name.to_owned(), body: body.to_owned(), ..Field::default() }
    }

    fn pattern(&self) -> String {
        let (Field { name, body, .. }, suffix) = (self, if self.is_float { ":float" } else { "" });
        match body
            .strip_prefix("%{")
            .and_then(|rest| rest.strip_suffix('}'))
            .filter(|inner| !inner.contains('}'))
        {
            Some(definition) => format!("%{{{definition}:{name}{suffix}}}"),
            None => format!("(?<{name}>{body})"),
        }
    }
}

pub fn syntax(pattern: &str) -> Piece {
    Piece::Syntax(pattern.to_owned())
}

pub fn field(name: &str, body: &str) -> Piece {
    Piece::Field(Field::new(name, body))
}

pub fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '\t' => r"\t".to_owned(),
        _ if c.is_control() => format!(r"\x{:02x}", u32::from(c)),
        _ if r"\.+*?()|[]{}^$".contains(c) => format!(r"\{c}"),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

pub fn in_class(c: char) -> String {
    if c == ']' || c.is_control() { escaped(&c.to_string()) } else { c.to_string() }
}

pub fn fields(pieces: &[Piece]) -> impl Iterator<Item = &Field> {
    pieces.iter().filter_map(|piece| if let Piece::Field(field) = piece { Some(field) } else { None })
}

/// Numbers the fields whose names are `taken`, or come twice.
pub fn make_names_unique(pieces: &mut [Piece], is_taken: impl Fn(&str, &Field) -> bool) {
    let mut used: Vec<String> = Vec::new();
    for piece in pieces {
        let Piece::Field(field) = piece else { continue };
        let numbered = (2..).map(|number| format!("{}{number}", field.name));
        let mut free = [field.name.clone()]
            .into_iter()
            .chain(numbered)
            .filter(|name| !used.contains(name) && !is_taken(name, field));
        field.name = if field.is_again { used.last().cloned() } else { free.next() }.unwrap_or_default();
        used.push(field.name.clone());
    }
}

pub fn pattern(pieces: &[Piece]) -> String {
    let write = |piece: &Piece| match piece {
        Piece::Syntax(text) => text.clone(),
        Piece::Field(field) => field.pattern(),
    };
    pieces.iter().map(write).collect()
}

/// The same with no fields.
pub fn bare_pattern(pieces: &[Piece]) -> String {
    let write = |piece: &Piece| match piece {
        Piece::Syntax(text) | Piece::Field(Field { body: text, .. }) => text.clone(),
    };
    pieces.iter().map(write).collect()
}
