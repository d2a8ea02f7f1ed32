//! `foreign-syntax`: what is valid here, but was probably written for another engine or still has its quoting.

use rexact_syntax::Dialect;
use rexact_syntax::ast::{Node, NodeKind, Span};

use super::{Code, Finding, Linter};

/// The offset of each character that no backslash escapes and no class holds.
fn bare_characters(text: &str) -> Vec<(usize, char)> {
    let (mut found, mut chars, mut is_in_class) = (Vec::new(), text.char_indices(), false);
    while let Some((at, c)) = chars.next() {
        match c {
            '\\' => _ = chars.next(),
            '[' | ']' => is_in_class = c == '[',
            _ => found.extend((!is_in_class).then_some((at, c))),
        }
    }
    found
}

/// Whether it is `/…/` and flags. A path such as `/api/(\d+)/` has more slashes.
fn has_slashes(text: &str) -> bool {
    let slashes: Vec<usize> =
        bare_characters(text).into_iter().filter(|one| one.1 == '/').map(|one| one.0).collect();
    let has_operators = |inner: &str| inner.contains(['(', '[', '\\', '*', '+', '^', '$', '{']);
    matches!(slashes[..], [0, .., last] if (slashes.len() == 2 || text.starts_with("/^"))
        && has_operators(&text[..last])
        && text.len() - last <= 4
        && text[last + 1..].chars().all(|c| "gimsux".contains(c)))
}

impl Linter<'_> {
    pub(super) fn foreign_syntax(&mut self) {
        let pattern = self.matcher.pattern();
        let (text, mut found) = (pattern.text(), Vec::new());
        if has_slashes(text) {
            let help = "leave them out; for a pattern from Fluent Bit, Fluentd or Ruby, add --dialect ruby";
            found.push((
                0..text.len(),
                "these slashes are matched as text, but look like the quotes of a pattern",
                help,
            ));
        } else if ["r\"", "r'"]
            .iter()
            .any(|quote| text.len() > 3 && text.starts_with(quote) && text.ends_with(&quote[1..]))
        {
            let help = "leave them out, and add --dialect python";
            found.push((
                0..text.len(),
                "these quotes are matched as text, but look like those of a Python string",
                help,
            ));
        }
        let has_single = text.replace(r"\\", "").contains('\\');
        if let Some(at) = [r"\\d", r"\\w", r"\\s", r"\\S"]
            .iter()
            .filter_map(|twice| text.find(twice))
            .min()
            .filter(|_| !has_single)
        {
            let help = "outside a Java or JSON string, write one backslash; --dialect java reads the rest as Java does";
            found.push((
                at..at + 3,
                "this is a backslash and a letter, but looks like a class from a quoted string",
                help,
            ));
        }
        if pattern.dialect == Dialect::Rexact {
            pattern.root.walk(&mut |node| found.extend(self.of_other_dialect(node)));
            let bare = bare_characters(text);
            let has = |wanted: &[char]| bare.iter().any(|one| wanted.contains(&one.1));
            let flag = |flag: &str| {
                bare.iter().find(|one| text[one.0..].starts_with(flag)).map(|one| one.0..one.0 + flag.len())
            };
            if let Some(place) =
                flag("(?m)").filter(|_| !has(&['^', '$']) && (has(&['.']) || text.contains("%{")))
            {
                let help = "in Ruby and Logstash it lets `.` take a newline: add --dialect ruby or --dialect logstash";
                found.push((place, "this flag is about `^` and `$`, and the pattern has neither", help));
            }
            let help = "in Java it makes classes Unicode: for that, add --dialect java";
            found.extend(flag("(?U)").map(|place| (place, "this flag makes repeats lazy", help)));
        }
        for (place, message, help) in found {
            let span = Span { source: 0, start: place.start as u32, end: place.end as u32 };
            self.report(Finding {
                help: Some(help.into()),
                ..self.finding(Code::ForeignSyntax, span, message)
            });
        }
    }

    /// A place, what it means here, and what to do.
    fn of_other_dialect(&self, node: &Node) -> Option<(std::ops::Range<usize>, &'static str, &'static str)> {
        let place = Some(node.span)
            .filter(|span| span.source == 0)
            .map(|span| span.start as usize..span.end as usize)?;
        let (written, after) =
            (self.matcher.pattern().text_at(node.span), &self.matcher.pattern().text()[place.end..]);
        let nests = || {
            let opens = written[1..].replace(r"\\", "").replace(r"\[", "").replace("[:", "").contains('[');
            let next = after.find(['[', ']', '\\', '(', ')']).map(|at| &after[at..]);
            opens && !written.ends_with("[]") && next.is_some_and(|next| next.starts_with(']'))
        };
        match &node.kind {
            NodeKind::Class(_) if written.starts_with('[') && (written.contains("&&") || nests()) => Some((
                place,
                "here a class has no `&&` and no class inside: these are plain characters",
                "for Java's or Ruby's classes, add --dialect java or --dialect ruby",
            )),
            NodeKind::Repeat(..) if written.starts_with(r"\h{") => Some((
                place,
                r"here `\h` is a space or a tab",
                "in Ruby and Logstash it is a hex digit: add --dialect ruby",
            )),
            _ => None,
        }
    }
}
