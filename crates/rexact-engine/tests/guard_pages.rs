//! A read outside the text would end this test with a segmentation fault.
#![cfg(unix)]
#![allow(unsafe_code)]

use fastrand::Rng;
use rexact_engine::{Config, FastPath, Matcher, every_fast_way};
use rexact_testkit::generate::{Grammar, long_text};

/// One page between two that cannot be read.
fn guarded_page() -> &'static mut [u8] {
    // SAFETY: three fresh pages are mapped and never unmapped; only the middle one is opened and handed out.
    unsafe {
        let size = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let pages = libc::mmap(
            std::ptr::null_mut(),
            3 * size,
            libc::PROT_NONE,
            libc::MAP_PRIVATE | libc::MAP_ANON,
            -1,
            0,
        );
        assert_ne!(pages, libc::MAP_FAILED);
        assert_eq!(libc::mprotect(pages.add(size), size, libc::PROT_READ | libc::PROT_WRITE), 0);
        std::slice::from_raw_parts_mut(pages.add(size).cast(), size)
    }
}

#[test]
fn no_kernel_reads_outside_the_text() {
    let page = guarded_page();
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let pattern = Grammar::WIDE.pattern(&mut rng, seed as u32 % 2);
        let matcher = |(fast_path, forced)| {
            Matcher::new(&pattern, &Config { fast_path, forced, ..Config::default() }).unwrap()
        };
        let plain = matcher((FastPath::Off, None));
        let mut fast: Vec<_> =
            every_fast_way().map(matcher).map(|matcher| (matcher.scratch(), matcher)).collect();
        let source = long_text(&mut rng) + &long_text(&mut rng);
        for length in (0..source.len().min(160)).filter(|&length| source.is_char_boundary(length)) {
            let expected = plain.run(&source[..length]).map(|found| found.span(0));
            for start in [0, page.len() - length] {
                page[start..start + length].copy_from_slice(&source.as_bytes()[..length]);
                let text = str::from_utf8(&page[start..start + length]).unwrap();
                for (scratch, matcher) in &mut fast {
                    assert_eq!(
                        matcher.find(scratch, text).then(|| scratch.span(0)),
                        expected,
                        "{pattern} on {text:?}"
                    );
                }
            }
        }
    }
}
