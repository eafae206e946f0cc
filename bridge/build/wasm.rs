//! Compiles `web` to WebAssembly and generates its JavaScript bindings.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use wasm_bindgen_cli_support::Bindgen;

use crate::File;

const TARGET: &str = "wasm32-unknown-unknown";

/// Settings of the outer build that are wrong for the inner one.
const OUTER_SETTINGS: &[&str] = &[
    "CARGO_BUILD_TARGET",
    "CARGO_BUILD_BUILD_DIR",
    "CLIPPY_ARGS",
    "RUSTC_WORKSPACE_WRAPPER",
    "RUSTFLAGS",
];

pub(crate) fn build(root: &Path, out_dir: &Path) -> Result<Vec<File>> {
    let module = compile(root, &target_dir(out_dir))?;
    let bound = out_dir.join("bindings");
    Bindgen::new()
        .input_path(module)
        .web(true)?
        .typescript(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(&bound)?;
    ["holeg-web.js", "holeg-web_bg.wasm"]
        .into_iter()
        .map(|name| Ok(File { path: format!("app/{name}"), bytes: fs::read(bound.join(name))? }))
        .collect()
}

/// A folder of its own, as the outer build locks its folder, and one that all profiles share.
fn target_dir(out_dir: &Path) -> PathBuf {
    let outer =
        out_dir.ancestors().take(6).filter(|folder| folder.join("CACHEDIR.TAG").exists()).last();
    outer.unwrap_or(out_dir).join("web")
}

fn compile(root: &Path, target_dir: &Path) -> Result<PathBuf> {
    let variables = toolchain_variables(root)?;
    let cargo = match variables.iter().find(|(name, _)| name == "CARGO") {
        Some((_, path)) => path.clone(),
        None => env::var("CARGO")?,
    };
    let mut command = Command::new(cargo);
    for name in OUTER_SETTINGS {
        command.env_remove(name);
    }
    let status = command
        .current_dir(root)
        .envs(variables)
        .env("CARGO_ENCODED_RUSTFLAGS", "")
        .args([
            "build",
            "--locked",
            "--package",
            "holeg-web",
            "--profile",
            "wasm",
            "--target",
            TARGET,
        ])
        .arg("--target-dir")
        .arg(target_dir)
        // Cargo reads this script's standard output as instructions.
        .stdout(Stdio::null())
        .status()
        .context("cannot start cargo to build the web app")?;
    ensure!(status.success(), "the web app did not compile; the messages above say why");
    Ok(target_dir.join(TARGET).join("wasm/holeg-web.wasm"))
}

fn toolchain_variables(root: &Path) -> Result<Vec<(String, String)>> {
    let remedy =
        match Command::new("sh").arg(root.join("scripts/wasm-toolchain")).arg("env").output() {
            Ok(answer) if answer.status.success() => {
                let lines = String::from_utf8(answer.stdout)?;
                let pairs = lines.lines().filter_map(|line| line.split_once('='));
                return Ok(pairs.map(|(name, value)| (name.into(), value.into())).collect());
            }
            Ok(answer) => String::from_utf8_lossy(&answer.stderr).trim().to_owned(),
            // Without a shell, as on Windows, rustup is the only way.
            Err(_) if has_target()? => return Ok(Vec::new()),
            Err(_) => format!("rustup target add {TARGET}"),
        };
    bail!(
        "The web app needs a Rust toolchain for WebAssembly. Run this, then build again:\n\n    {remedy}"
    )
}

fn has_target() -> Result<bool> {
    let answer = Command::new(env::var("RUSTC")?)
        .args(["--print", "target-libdir", "--target", TARGET])
        .output()?;
    Ok(Path::new(String::from_utf8(answer.stdout)?.trim()).is_dir())
}
