//! Parses and matches records of XML, and keeps of each only what its row needs.

use std::ops::Range;

use rexact_engine::Round;
use rexact_input::{Block, Extent, Portion, Slice, TreeMatch};
use rexact_tree::{Matching, Parting, Trees};
use rexact_xml::{Cut, Cutter, Damage, NameTest, Parser};

pub struct TreeReader<'t> {
    trees: &'t Trees,
    is_record: NameTest,
    parser: Parser,
    matching: Matching<'t>,
    text: String,
    extents: Vec<Extent>,
    matches: Vec<TreeMatch>,
    rounds: Vec<Round>,
    /// Whether it is still to say of a record where it parts from the pattern.
    explains: bool,
}

/// The one record of a short document, in the parser's tree; and whether there are more.
pub fn parse_document(
    parser: &mut Parser,
    trees: &Trees,
    is_record: NameTest,
    text: &[u8],
) -> Result<bool, String> {
    let (mut cutter, mut bytes) = (
        Cutter::new(is_record, trees.dtd.as_ref()),
        text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text).to_vec(),
    );
    let mut count = 0;
    while let Cut::Record(record) = cutter.next(&mut bytes, true).map_err(|damage| damage.cause)? {
        if count == 0 {
            parser.start_block(cutter.subset.as_ref());
            parser.parse(&bytes[record]).map_err(|damage| damage.cause)?;
        }
        count += 1;
    }
    if count > 0 { Ok(count > 1) } else { Err(no_record().into()) }
}

pub fn no_record() -> &'static str {
    "no element has the name of the pattern's outer element"
}

fn lines(bytes: &[u8]) -> u32 {
    memchr::memchr_iter(b'\n', bytes).count() as u32
}

impl<'t> TreeReader<'t> {
    pub fn new(trees: &'t Trees) -> TreeReader<'t> {
        let (parser, (text, extents, matches, rounds)) = (trees.parser(), Default::default());
        TreeReader {
            trees,
            is_record: trees.name_test(),
            parser,
            matching: Matching::new(trees),
            text,
            extents,
            matches,
            rounds,
            explains: false,
        }
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.extents.clear();
        self.matches.clear();
        self.rounds.clear();
    }

    /// Takes the records of a block up to any damage, and returns a message about that.
    pub fn read(&mut self, block: &Block, portion: &Portion) -> Option<String> {
        let (bytes, mut line, mut counted) = (block.bytes(), 0, 0);
        self.clear();
        self.parser.start_block(portion.subset.as_ref());
        self.explains = true;
        let mut take = |(Range { start, end }, number): (Range<usize>, usize)| {
            match self.parser.parse(&bytes[start..end]) {
                Err(damage)
                    if portion.is_cut
                        && number == portion.records.len()
                        && memchr::memchr(b'>', &bytes[start + damage.at..end]).is_none() =>
                {
                    return Ok(());
                }
                outcome => outcome.map_err(|damage| Damage { at: start + damage.at, ..damage })?,
            }
            let (lines_before, own) = (line + lines(&bytes[counted..start]), lines(&bytes[start..end]));
            (line, counted) = (lines_before + own, end);
            self.add(Extent {
                raw: (start as u32, end as u32),
                lines_before,
                lines: own + 1,
                ..Extent::default()
            });
            Ok(())
        };
        let damage = portion
            .records
            .iter()
            .cloned()
            .zip(1..)
            .try_for_each(&mut take)
            .err()
            .or_else(|| portion.damage.clone())?;
        let line = block.first_line + u64::from(lines(&bytes[..damage.at.min(bytes.len())]));
        Some(format!("{}:{line}: {}; the rest of the document is not read", block.file, damage.cause))
    }

    /// Takes a row of a column, and says what was wrong with it. A null has no lines.
    pub fn read_row(&mut self, row: Option<&[u8]>) -> Option<String> {
        match row.map(|row| parse_document(&mut self.parser, self.trees, self.is_record.clone(), row)) {
            Some(Ok(has_more)) => {
                self.add(Extent { lines: 1, ..Extent::default() });
                has_more.then(|| "it has several records, of which only the first is taken".into())
            }
            outcome => {
                self.extents.push(Extent::default());
                self.matches.push(TreeMatch::None(None));
                outcome?.err()
            }
        }
    }

    /// Matches the tree that was just parsed.
    fn add(&mut self, extent: Extent) {
        let (tree, start, first) = (&self.parser.tree, self.text.len(), self.rounds.len());
        let found = match self.parser.fault() {
            Some(fault) => TreeMatch::Invalid(fault),
            None => match self.matching.find(tree, 0..self.trees.rule_count()) {
                Some(rule) => {
                    self.text.push_str(&tree.text);
                    self.rounds.extend(&self.matching.rounds);
                    TreeMatch::Found(rule, first..self.rounds.len())
                }
                None => {
                    let parting =
                        std::mem::take(&mut self.explains).then(|| self.matching.parting(tree)).flatten();
                    TreeMatch::None(parting.map(|Parting { path, cause, .. }| format!("{path} {cause}")))
                }
            },
        };
        self.matches.push(found);
        self.extents.push(Extent { text: (start as u32, self.text.len() as u32), ..extent });
    }

    pub fn slice(&self) -> Slice<'_> {
        Slice {
            text: &self.text,
            extents: &self.extents,
            tree_matches: &self.matches,
            rounds: &self.rounds,
            ..Slice::default()
        }
    }
}
