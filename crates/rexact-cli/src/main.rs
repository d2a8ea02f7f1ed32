fn main() -> std::process::ExitCode {
    rexact_cli::run(std::env::args_os().collect()).into()
}
