//! A slow, shared link between two network namespaces of the benchmark's own.
//!
//! This process is in one, with the phones and the server. The relay is in the other. Phones reach
//! it over the shaped pair of interfaces, and it reaches the server over a second, plain pair.

use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result, ensure};

use crate::process::Process;

pub(crate) const RELAY_IP: &str = "10.0.0.1";
pub(crate) const SERVER_IP: &str = "10.0.1.2";

pub(crate) struct Wifi {
    /// Keeps the relay's namespace alive.
    holder: Process,
}

impl Wifi {
    pub(crate) fn new() -> Result<Self> {
        let interfaces = fs::read_to_string("/proc/net/dev")?;
        let is_foreign =
            |line: &str| line.split_whitespace().nth(2).is_some_and(|packets| packets != "0");
        ensure!(
            !interfaces.lines().skip(2).any(is_foreign),
            "the room needs a fresh network namespace; use scripts/bench room"
        );
        let holder = Process::spawn(Command::new("unshare").args(["--net", "sleep", "900"]))?;
        let namespace = |id: &str| fs::read_link(format!("/proc/{id}/ns/net"));
        while namespace(&holder.0.id().to_string())? == namespace("self")? {
            thread::sleep(Duration::from_millis(10));
        }
        let wifi = Self { holder };
        for (name, net) in [("air", 0), ("cable", 1)] {
            let id = wifi.holder.0.id();
            let address = |host| {
                format!("ip addr add 10.0.{net}.{host}/24 dev {name}; ip link set {name} up")
            };
            run(
                &mut Command::new("sh"),
                &format!(
                    "ip link add {name} type veth peer name {name} netns {id}; {}",
                    address(2)
                ),
            )?;
            run(&mut wifi.at_relay("sh".as_ref()), &address(1))?;
        }
        Ok(wifi)
    }

    pub(crate) fn at_relay(&self, program: &std::ffi::OsStr) -> Command {
        let mut command = Command::new("nsenter");
        command.args(["--net", "--target", &self.holder.0.id().to_string()]).arg(program);
        command
    }

    /// Also empties the queue.
    pub(crate) fn shape(&self, megabits: u32) -> Result<()> {
        let shape =
            format!("tc qdisc add dev air root tbf rate {megabits}mbit burst 16k latency 1000ms");
        run(
            &mut self.at_relay("sh".as_ref()),
            &format!("tc qdisc del dev air root 2>/dev/null || true; {shape}"),
        )
    }

    /// Bytes towards the phones, and packets in both directions, so far.
    pub(crate) fn traffic(&self) -> Result<[f64; 2]> {
        let interfaces = fs::read_to_string("/proc/net/dev")?;
        let line = interfaces
            .lines()
            .find_map(|line| line.trim().strip_prefix("air:"))
            .context("no interface")?;
        let counts = line.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        Ok([counts[0], counts[1] + counts[9]])
    }
}

fn run(shell: &mut Command, line: &str) -> Result<()> {
    ensure!(shell.args(["-ec", line]).status()?.success(), "failed: {line}");
    Ok(())
}
