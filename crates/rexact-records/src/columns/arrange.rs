//! From the fields of the rules to the names and shapes of the columns.

use rexact_analysis::{Kind, Subject};
use rexact_syntax::Pattern;
use rexact_syntax::ast::{Node, NodeKind};

use super::column::{Column, Content, Shape, Source};
use super::typing::Typing;
use crate::options::Options;

/// Where a group stands: each alternation around it, by its address, and the branch.
type Branches = Vec<(usize, usize)>;

/// Adds the fields of one rule.
struct Arranger<'a> {
    pattern: &'a Pattern,
    rule: usize,
    rules: usize,
    content: Content,
    /// Those of the node at hand, and of each group so far by its number.
    branches: Branches,
    branches_of_group: Vec<Branches>,
}

pub fn columns(subject: &Subject, options: &Options) -> Result<Vec<Column>, String> {
    let mut columns = added_columns(subject.rules().len(), options);
    for (rule, matcher) in subject.rules().iter().enumerate() {
        let pattern = &**matcher.pattern();
        let mut arranger = Arranger {
            pattern,
            rule,
            rules: subject.rules().len(),
            content: if options.spans { Content::Span } else { Content::Value },
            branches: Vec::new(),
            branches_of_group: vec![Vec::new(); pattern.group_names.len()],
        };
        match options.nest && pattern.fields.iter().any(|field| field.named) {
            true => arranger.nested(&pattern.root, false, &mut columns, "")?,
            false => arranger.flat(&mut columns, options)?,
        }
    }
    finish(&mut columns);
    Ok(columns)
}

fn added_columns(rules: usize, options: &Options) -> Vec<Column> {
    let rule_kind = [Kind::U8, Kind::U16, Kind::U32][(rules.max(1).ilog2() as usize / 8).min(2)];
    let added = [
        (options.with_filename, "_file", Content::File, Typing::Text, Source::Always),
        (options.line_number, "_line", Content::Line, Typing::counter(Kind::U64), Source::Always),
        (rules > 1, "_rule", Content::Rule, Typing::counter(rule_kind), Source::Always),
        (
            options.unwrap.is_some(),
            "_time",
            Content::Value,
            Typing::wrapper_time(options),
            Source::WrapperTime,
        ),
        (
            options.unwrap.is_some(),
            "_stream",
            Content::Value,
            Typing::wrapper_stream(),
            Source::WrapperStream,
        ),
    ];
    let column = |(_, name, content, typing, source): (bool, &str, Content, Typing, Source)| Column {
        typing,
        sources: vec![source; rules],
        ..Column::new(name, name.to_owned(), content, rules)
    };
    added.into_iter().filter(|one| one.0).map(column).collect()
}

/// Numbers the columns, and finds the maps.
fn finish(columns: &mut [Column]) {
    for (index, column) in columns.iter_mut().enumerate() {
        column.index = index;
        if let (Shape::List, [Column { members: pair, .. }]) = (column.shape, &mut column.members[..]) {
            let has = |name: &str| pair.iter().find(|member| member.name == name);
            if pair.len() == 2 && has("value").is_some() && has("key").is_some_and(Column::is_plain_value) {
                pair.sort_by_key(|member| member.name != "key");
                column.shape = Shape::Map;
            }
        }
        finish(&mut column.members);
    }
}

/// The parts of `[a][b]` or `a.b`. A name with an empty part, or with stray brackets, is one part.
pub fn parts_of(name: &str) -> Vec<&str> {
    let parts: Vec<&str> = match name.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')) {
        Some(inner) => inner.split("][").collect(),
        None => name.split('.').collect(),
    };
    if parts.iter().any(|part| part.is_empty() || part.contains(['[', ']'])) { vec![name] } else { parts }
}

fn clash(path: &str) -> String {
    format!("`{path}` is both a value and an object: rename one of them")
}

impl Arranger<'_> {
    /// The member with this name, which is made if there is none. `is_object` says what it must be, or be a list of.
    fn member<'c>(
        &self,
        members: &'c mut Vec<Column>,
        holder: &str,
        name: &str,
        is_object: bool,
    ) -> Result<&'c mut Column, String> {
        let index = members.iter().position(|member| member.name == name).unwrap_or_else(|| {
            let path = if holder.is_empty() { name.to_owned() } else { format!("{holder}.{name}") };
            let shape = if is_object { Shape::Object } else { Shape::Scalar };
            members.push(Column { shape, ..Column::new(name, path, self.content, self.rules) });
            members.len() - 1
        });
        let column = &mut members[index];
        let is_added = matches!(column.sources[0], Source::WrapperTime | Source::WrapperStream)
            || column.content != self.content;
        let shape = if column.shape == Shape::List { column.members[0].shape } else { column.shape };
        match is_added {
            true => {
                Err(format!("the field `{name}` has the name of a column that is added: rename the field"))
            }
            false if is_object != (shape == Shape::Object) => Err(clash(&column.path)),
            false => Ok(column),
        }
    }

    /// The column itself, or its item if it is a list in some rule.
    fn item<'c>(&self, column: &'c mut Column, is_list: bool) -> &'c mut Column {
        if is_list && column.shape != Shape::List {
            let present =
                |source: &Source| if *source == Source::Absent { Source::Absent } else { Source::Always };
            let list = Column {
                shape: Shape::List,
                sources: column.sources.iter().map(present).collect(),
                ..Column::new(&column.name, column.path.clone(), self.content, 0)
            };
            let item = std::mem::replace(column, list);
            column.members.push(item);
        }
        if column.shape != Shape::List {
            return column;
        }
        column.sources[self.rule] = Source::Always;
        &mut column.members[0]
    }

    /// The keys are the named fields; with none, the numbered ones; with no group, the whole match.
    fn flat(&self, columns: &mut Vec<Column>, options: &Options) -> Result<(), String> {
        let has_names = self.pattern.fields.iter().any(|field| field.named);
        if options.spans || self.pattern.fields.is_empty() {
            self.item(self.member(columns, "", "0", false)?, false).sources[self.rule] =
                Source::Captures(vec![0]);
        }
        for field in self.pattern.fields.iter().filter(|field| options.spans || field.named == has_names) {
            let has_rounds = field.repeated && (options.lists || options.nest);
            let item = self
                .item(self.member(columns, "", &field.name, false)?, has_rounds || !field.items.is_empty());
            item.sources[self.rule] = match has_rounds || field.items.is_empty() {
                true => Source::Captures(vec![field.capture]),
                false => Source::Items(field.items.clone()),
            };
        }
        Ok(())
    }

    /// Adds the named groups at and below `node` to the `members` of the object with the path `holder`.
    fn nested(
        &mut self,
        node: &Node,
        mut is_repeated: bool,
        members: &mut Vec<Column>,
        holder: &str,
    ) -> Result<(), String> {
        match &node.kind {
            NodeKind::Group(body, Some(number)) if let Some(name) = &self.pattern.group_names[*number] => {
                return self.group(*number, name, body, is_repeated, members, holder);
            }
            NodeKind::Repeat(_, count) => is_repeated |= count.max.is_none_or(|max| max > 1),
            _ => {}
        }
        let outside = self.branches.len();
        for (index, child) in node.children().iter().enumerate() {
            self.branches.extend(
                matches!(node.kind, NodeKind::Alternation(_))
                    .then_some((std::ptr::from_ref(node).addr(), index)),
            );
            self.nested(child, is_repeated, members, holder)?;
            self.branches.truncate(outside);
        }
        Ok(())
    }

    fn group(
        &mut self,
        number: usize,
        name: &str,
        body: &Node,
        is_repeated: bool,
        mut members: &mut Vec<Column>,
        holder: &str,
    ) -> Result<(), String> {
        let (mut parts, mut holder) = (parts_of(name), holder.to_owned());
        let last = parts.pop().unwrap_or(name);
        for part in parts {
            let object = self.member(members, &holder, part, true)?;
            if object.shape == Shape::List {
                return Err(format!("`{}` is both a list and an object: rename one of them", object.path));
            }
            (object.sources[self.rule], holder, members) =
                (Source::Always, object.path.clone(), &mut object.members);
        }
        let is_named = |node: &Node| matches!(node.kind, NodeKind::Group(_, Some(inner)) if self.pattern.group_names[inner].is_some());
        let is_object = body.any(&is_named);
        let column = self.member(members, &holder, last, is_object)?;
        let earlier = if column.shape == Shape::List { &column.members[0] } else { &*column }.sources
            [self.rule]
            .clone();
        let is_apart = |other: &usize| {
            self.branches_of_group[*other]
                .iter()
                .any(|theirs| self.branches.iter().any(|ours| ours.0 == theirs.0 && ours.1 != theirs.1))
        };
        let is_twice = matches!(earlier, Source::Items(_)) || !earlier.captures().iter().all(is_apart);
        let is_listed = !is_object
            && !is_repeated
            && self.pattern.field(name).is_some_and(|field| !field.items.is_empty());
        if is_twice && !is_listed {
            let path = &column.path;
            let when = if self.pattern.elements.is_empty() { "with --nest" } else { "in one object" };
            return Err(format!(
                "{when}, `{path}` can be used twice only in different branches of an alternation"
            ));
        } else if is_repeated
            && is_object
            && column.shape == Shape::Object
            && column.sources.contains(&Source::Always)
        {
            return Err(format!("`{}` is both a list and an object: rename one of them", column.path));
        }
        let item = self.item(column, is_repeated || is_twice);
        let captures = [earlier.captures(), &[number]].concat();
        item.sources[self.rule] = match earlier {
            Source::Always => Source::Always,
            _ if is_twice => Source::Items(captures),
            _ => Source::Captures(captures),
        };
        self.branches_of_group[number] = self.branches.clone();
        self.nested(body, false, &mut item.members, &item.path)
    }
}
