//! The `holeg-bridge` command.

fn main() -> std::process::ExitCode {
    holeg_bridge::run_command_line()
}
