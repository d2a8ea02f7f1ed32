//! From the flags to the library's options.

use rexact::records::Options;

use crate::args::{ColumnArgs, RuleArgs, StreamArgs};

impl RuleArgs {
    pub fn fill(&self, options: &mut Options) {
        options.context = self.context.clone();
        options.context_not = self.context_not.clone();
        options.record_start = self.record_start.clone();
        options.budget = self.budget;
    }
}

impl ColumnArgs {
    pub fn fill(&self, options: &mut Options) {
        options.text = self.text;
        // The parser of the arguments has checked them.
        self.kinds.iter().for_each(|(name, kind)| _ = options.ask(name, kind));
        options.times = self.times;
        options.timezone = self.timezone.clone();
        options.until = self.until.clone();
        options.nulls = self.nulls.clone();
        options.thousands = self.thousands;
        options.decimal = self.decimal;
        options.nest = self.nest;
        options.unwrap = self.unwrap;
        options.numbers = self.numbers;
        options.spans = self.spans;
        options.all = self.all;
        options.lists = self.lists;
        options.line_number = self.line_number;
        options.with_filename = self.with_filename;
    }
}

impl StreamArgs {
    pub fn fill(&self, options: &mut Options) {
        options.unmatched = self.unmatched.clone();
        options.strict = self.strict;
        options.encoding = self.encoding.clone();
        options.strip_ansi = self.strip_ansi;
        options.stats = self.stats;
        options.threads = self.threads.map(usize::from);
        options.max_record = self.max_record;
    }
}
