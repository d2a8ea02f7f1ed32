//! Subsets of a type that cost next to nothing: the values of a few matches.

use rexact_charset::CharSet;
use rexact_engine::hir::Hir;

use crate::Subject;

const SAMPLES: u64 = 32;
const LONGEST_SAMPLE: usize = 4 << 10;

/// Writes a text that `hir` is likely to match, as assertions are passed over.
struct Writer<'a> {
    text: String,
    allowed: &'a CharSet,
    /// Of a linear congruential generator, so that every run writes the same.
    state: u64,
}

impl Writer<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound.max(1)
    }

    fn write(&mut self, hir: &Hir) -> Option<()> {
        match hir {
            Hir::Class(set, _) => self.text.push(set.intersection(self.allowed).most_readable()?),
            Hir::Concat(items) => items.iter().try_for_each(|item| self.write(item))?,
            Hir::Alternation(items) => {
                let chosen = self.below(items.len());
                self.write(items.get(chosen)?)?;
            }
            Hir::Repeat(repeat) => {
                let rounds = repeat.count.min + self.below(2) as u32;
                (0..rounds.min(repeat.count.max.unwrap_or(u32::MAX)))
                    .try_for_each(|_| self.write(&repeat.body))?;
            }
            Hir::Atomic(body) => self.write(body)?,
            Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => {}
        }
        (self.text.len() <= LONGEST_SAMPLE).then_some(())
    }
}

impl Subject {
    /// For each capture of the first rule, some values that it really gets. There may be none.
    pub fn sampled_values(&self) -> Vec<Vec<String>> {
        let matcher = &self.rules()[0];
        let (mut values, mut scratch) = (vec![Vec::new(); matcher.capture_count()], matcher.scratch());
        let mut writer = Writer { text: String::new(), allowed: &self.context.characters, state: 0 };
        for _ in 0..SAMPLES {
            writer.text.clear();
            let is_input =
                writer.write(&matcher.lowered().hir).is_some() && self.context.contains(&writer.text);
            if is_input && matcher.find(&mut scratch, &writer.text) {
                for (capture, own) in values.iter_mut().enumerate() {
                    own.extend(scratch.value(capture, &writer.text).map(str::to_owned));
                }
            }
        }
        values
    }
}
