/// An allowance of work. It counts steps and not seconds, so answers are the same on every machine.
#[derive(Clone, Debug)]
pub struct Budget {
    left: u64,
}

/// The budget ran out before there was an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

pub type Budgeted<T> = Result<T, Exhausted>;

impl Budget {
    pub fn new(steps: u64) -> Budget {
        Budget { left: steps }
    }

    pub fn unlimited() -> Budget {
        Budget::new(u64::MAX)
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Budgeted<()> {
        let left = self.left.checked_sub(steps as u64);
        self.left = left.unwrap_or(0);
        left.map(drop).ok_or(Exhausted)
    }

    /// Sets at most `steps` aside as a budget of their own. [`Budget::merge`] takes back what is unused.
    pub fn split(&mut self, steps: u64) -> Budget {
        let part = steps.min(self.left);
        self.left -= part;
        Budget::new(part)
    }

    pub fn merge(&mut self, unused: Budget) {
        self.left = self.left.saturating_add(unused.left);
    }

    /// Lets `work` spend at most `steps` of this budget.
    pub fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Budget) -> T) -> T {
        let mut part = self.split(steps);
        let result = work(&mut part);
        self.merge(part);
        result
    }
}
