//! A child process, and what it costs.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};

/// Killed when dropped, with the processes that it forked.
pub(crate) struct Process(pub(crate) Child);

impl Process {
    pub(crate) fn spawn(command: &mut Command) -> Result<Self> {
        // Without a home, the bridge leaves the user's own rules and seats alone.
        command.env_remove("HOME").env_remove("XDG_CONFIG_HOME");
        let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        Ok(Self(child.with_context(|| format!("cannot start {command:?}"))?))
    }

    /// In KiB, with its children. Pages that they share count once.
    pub(crate) fn memory(&self) -> Result<f64> {
        let share = |id| kibibytes(id, "smaps_rollup", "Pss:");
        // A child may end between being listed and being read.
        let children: f64 = self.children().into_iter().flat_map(share).sum();
        Ok(share(self.0.id())? + children)
    }

    /// In MiB.
    pub(crate) fn peak_memory(&self) -> Result<f64> {
        Ok(kibibytes(self.0.id(), "status", "VmHWM:")? / 1024.0)
    }

    /// Of its main thread.
    pub(crate) fn processor_time(&self) -> Result<Duration> {
        let figures = fs::read_to_string(format!("/proc/{}/schedstat", self.0.id()))?;
        Ok(Duration::from_nanos(figures.split(' ').next().unwrap_or_default().parse()?))
    }

    fn children(&self) -> Vec<u32> {
        let all = fs::read_dir("/proc").into_iter().flatten().flatten();
        let is_child = |id: &u32| {
            field(*id, "status", "PPid:").is_ok_and(|parent| parent == u64::from(self.0.id()))
        };
        all.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).filter(is_child).collect()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let children = self.children();
        if !children.is_empty() {
            let mut kill = Command::new("sh");
            let _ = kill
                .args(["-c", "kill \"$@\" 2>/dev/null", "kill"])
                .args(children.iter().map(u32::to_string))
                .status();
        }
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn kibibytes(id: u32, file: &str, label: &str) -> Result<f64> {
    Ok(field(id, file, label)? as f64)
}

fn field(id: u32, file: &str, label: &str) -> Result<u64> {
    let text = fs::read_to_string(format!("/proc/{id}/{file}"))?;
    let value = text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next());
    Ok(value.with_context(|| format!("no {label} in {file}"))?.parse()?)
}
