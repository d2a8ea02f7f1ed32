//! Native code is never writable and executable at once, and the interpreter takes over where it is forbidden.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]
#![allow(unsafe_code)]

use rexact_engine::{Config, Engine, FastPath, Forced, Matcher, Stage, kernel_name};

fn native() -> Matcher {
    Matcher::new(r"(\w+)=(\d+)", &Config { forced: Some(Forced::Native), ..Config::default() }).unwrap()
}

/// From now on, this thread's calls of `mprotect` fail if they ask for memory that can be run.
fn forbid_executable_memory() {
    const LOAD: u32 = libc::BPF_LD | libc::BPF_W | libc::BPF_ABS;
    let step = |code: u32, jf, k| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut steps = [
        step(LOAD, 0, 0),
        step(libc::BPF_JMP | libc::BPF_JEQ, 3, libc::SYS_mprotect as u32),
        step(LOAD, 0, std::mem::offset_of!(libc::seccomp_data, args) as u32 + 16),
        step(libc::BPF_JMP | libc::BPF_JSET, 1, libc::PROT_EXEC as u32),
        step(libc::BPF_RET, 0, libc::SECCOMP_RET_ERRNO | libc::EACCES as u32),
        step(libc::BPF_RET, 0, libc::SECCOMP_RET_ALLOW),
    ];
    let filter = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    // SAFETY: the filter outlives the call, which copies it, and only narrows what this thread may do.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &filter), 0);
    }
}

#[test]
fn no_memory_is_both_writable_and_executable() {
    let matcher = native();
    let expected =
        if kernel_name(FastPath::Auto) == "portable" { Engine::Interpreter } else { Engine::Native };
    assert_eq!(matcher.run("n=1").unwrap().engine(), expected);
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(maps.contains(" r-xp ") && !maps.contains(" rwx"), "{maps}");
}

#[test]
fn the_interpreter_takes_over_where_the_system_forbids_native_code() {
    let on_a_thread_of_its_own = || {
        forbid_executable_memory();
        let matcher = native();
        let found = matcher.run("up n=17").unwrap();
        assert_eq!((found.engine(), found.span(2)), (Engine::Interpreter, Some((5, 7))));
        assert!(matcher.describe(Stage::Engines).contains("native code  none: "));
    };
    std::thread::spawn(on_a_thread_of_its_own).join().unwrap();
}
