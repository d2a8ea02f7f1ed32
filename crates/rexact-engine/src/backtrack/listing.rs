//! The operations as text, for `rexact debug`.

use std::fmt::{self, Display, Formatter};

use super::Backtracker;
use super::op::{ClassLoop, Extent, FAIL, Frame, Op};
use crate::listing::{ascii_class, assertion, class};

impl Display for Frame {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (end, slot) in
            [("start", self.open), ("end", self.close)].into_iter().filter(|save| save.1 != Frame::BARE.open)
        {
            write!(f, ", its {end} in slot {slot}")?;
        }
        match self.then.len {
            0 => Ok(()),
            _ => write!(f, ", then \"{}\"", self.then.to_bytes().escape_ascii()),
        }
    }
}

impl Display for ClassLoop {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Extent { stop, min, max, decoded, .. } = &self.extent;
        let set = decoded.as_ref().map_or_else(|| ascii_class(|byte| !stop.contains(byte)), class);
        let max = if *max == Extent::UNBOUNDED { String::new() } else { max.to_string() };
        write!(f, "{set}{{{min},{max}}}{}", self.frame)
    }
}

impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Op::Literal(literal) => write!(f, "literal \"{}\"", literal.to_bytes().escape_ascii()),
            Op::Fixed(fixed) => {
                f.write_str("fixed ")?;
                for ranges in fixed.stencil.positions() {
                    match ranges.as_literal() {
                        Some(byte) => write!(f, "{}", byte.escape_ascii()),
                        None => f.write_str(&ascii_class(|byte| ranges.contains(byte))),
                    }?;
                }
                let mut saves = fixed.saves.iter().filter(|save| save.0 != Frame::BARE.open);
                saves.try_for_each(|(slot, offset)| write!(f, ", offset {offset} in slot {slot}"))
            }
            Op::ClassLoop(class_loop) | Op::Delimited(class_loop, _) => write!(f, "loop {class_loop}"),
            Op::WordSet(words) => {
                let spelled = words.table.iter().map(|halves| halves.map(|half| half.to_bytes()).concat());
                let sorted: std::collections::BTreeSet<String> =
                    spelled.map(|word| word.escape_ascii().to_string()).collect();
                write!(f, "one of {}{}", Vec::from_iter(sorted).join("|"), words.frame)
            }
            Op::Greedy(flexible) => write!(f, "greedy {}", flexible.class_loop),
            Op::Lazy(flexible) => write!(f, "lazy {}", flexible.class_loop),
            Op::Branch(branch) => {
                f.write_str("branch")?;
                for (way, lanes) in branch.ways.iter().filter(|(way, _)| way.to != FAIL) {
                    let bytes = ascii_class(|byte| lanes.has_lane(usize::from(byte.min(128))));
                    write!(f, " {bytes}{} to {}", if lanes.end { " or the end" } else { "" }, way.to)?;
                    if way.other != FAIL {
                        write!(f, " else {}", way.other)?;
                    }
                    f.write_str(";")?;
                }
                Ok(())
            }
            Op::Jump(target) => write!(f, "jump to {target}"),
            Op::Ends(ends, slot) => {
                write!(f, "each end of ranked repeat {}, its start in slot {slot}", ends.repeat)
            }
            Op::Save(slot) => write!(f, "save in slot {slot}"),
            Op::TrySave(slot) => write!(f, "save in slot {slot}, undone on failure"),
            Op::StartLog(slot) => write!(f, "empty the log of rounds at slot {slot}"),
            Op::Log(_, open) => write!(f, "log a round of capture {}", open / 2),
            Op::Keep(slot) => write!(f, "keep slot {slot}, restored on failure"),
            Op::IfEmpty(slot, target) => write!(f, "jump to {target} if still at slot {slot}"),
            Op::Near(slot, bytes) => write!(f, "assert at most {bytes} bytes before slot {slot}"),
            Op::Return(slot) => write!(f, "return to slot {slot}"),
            Op::Arrive(slot) => write!(f, "assert at slot {slot}"),
            Op::Assertion(test) => write!(f, "assert {}", assertion(&test.assertion)),
            Op::Mark(slot) => write!(f, "mark {slot}"),
            Op::Cut(slot) => write!(f, "cut to mark {slot}"),
            Op::Rewind(slot) => write!(f, "rewind to mark {slot}"),
            Op::Fork(other) => write!(f, "go on, else {other}"),
            Op::Back(count) => write!(f, "back by {count}"),
            Op::Match { at_end } => f.write_str(if *at_end { "match, if at the end" } else { "match" }),
            Op::Fail | Op::Nothing => f.write_str("fail"),
        }
    }
}

impl Display for Backtracker {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.code.ops.iter().enumerate().skip(1).try_for_each(|(pc, op)| writeln!(f, "{pc:4}  {op}"))
    }
}
