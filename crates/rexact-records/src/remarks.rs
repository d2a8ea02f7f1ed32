//! What the threads notice about the values, to be told once at the end.

use rexact_input::{Notice, NoticeKind, counted};

/// How often something happened, and where it first did.
#[derive(Default)]
pub struct Occurrences {
    pub times: u64,
    pub first: String,
}

impl Occurrences {
    #[inline]
    pub fn add(&mut self, times: u64, place: impl FnOnce() -> String) {
        if self.times == 0 {
            self.first = place();
        }
        self.times += times;
    }

    pub fn merge(&mut self, later: Occurrences) {
        self.add(later.times, || later.first);
    }

    pub fn place(&self) -> String {
        if self.times == 1 { self.first.clone() } else { format!("the first is {}", self.first) }
    }
}

#[derive(Default)]
pub struct Remarks {
    /// The first day that was taken as the last for times with no year, and why that one.
    pub last_day: Option<String>,
    pub repeated_keys: Occurrences,
    /// In a column of Arrow: times that lost digits, with their field.
    pub cut_times: Occurrences,
    /// Each column of Arrow that has no zone, and whether it had a local time and one with a zone.
    pub zones: Vec<(String, [bool; 2])>,
}

impl Remarks {
    pub fn merge(&mut self, later: Remarks) {
        self.last_day = self.last_day.take().or(later.last_day);
        self.repeated_keys.merge(later.repeated_keys);
        self.cut_times.merge(later.cut_times);
        for (field, [local, zoned]) in later.zones {
            match self.zones.iter_mut().find(|known| known.0 == field) {
                Some((_, seen)) => *seen = [seen[0] || local, seen[1] || zoned],
                None => self.zones.push((field, [local, zoned])),
            }
        }
    }

    pub fn notices(&self) -> Vec<Notice> {
        let year = self.last_day.iter().map(|day| {
            Notice::new(
                NoticeKind::Assumption,
                format!("a time with no year is taken to be the latest up to {day}; --until sets that day"),
            )
        });
        let Remarks { repeated_keys: keys, cut_times: cut, .. } = self;
        let keys = (keys.times > 0).then(|| {
            format!(
                "a map had a key again {}, and keeps its last value ({})",
                counted(keys.times, "time"),
                keys.place()
            )
        });
        let cut = (cut.times > 0).then(|| {
            format!("{} of field `{}` lost digits beyond the microsecond; a pattern whose years fit, such as `20\\d\\d`, keeps them", counted(cut.times, "value"), cut.first)
        });
        let mixed = self.zones.iter().filter(|(_, seen)| *seen == [true; 2]).map(|(field, _)| {
            format!("field `{field}` mixes local times with times in UTC, and its column has no zone; --timezone puts all in UTC")
        });
        let unmarked = self.zones.iter().filter(|(_, seen)| *seen == [false, true]).map(|(field, _)| {
            let cause = "as its pattern also takes local times; --timezone UTC gives it one";
            Notice::new(
                NoticeKind::Assumption,
                format!("field `{field}` is in UTC, but its column has no zone, {cause}"),
            )
        });
        year.chain(unmarked)
            .chain(
                keys.into_iter()
                    .chain(cut)
                    .chain(mixed)
                    .map(|message| Notice::new(NoticeKind::Altered, message)),
            )
            .collect()
    }
}
