//! Embeds the canisters and the web app in a release build, so that the command works outside the
//! checkout. `scripts/build` and `scripts/web` produce the files.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=RUNEWAY_EMBED");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let folder = match env::var_os("RUNEWAY_EMBED") {
        Some(folder) => Some(PathBuf::from(folder)),
        None if env::var("PROFILE").as_deref() == Ok("release") => Some(build_into(&out)?),
        None => None,
    };
    let mut entries = String::new();
    if let Some(folder) = folder {
        list(&folder, "", &mut entries)?;
    }
    fs::write(out.join("embedded.rs"), format!("&[{entries}]"))
}

fn build_into(out: &Path) -> io::Result<PathBuf> {
    for source in ["../canisters", "../devnet", "../libs", "../Cargo.lock"] {
        println!("cargo::rerun-if-changed={source}");
    }
    let mut build = Command::new("bash");
    build.arg("../scripts/build").env("RUNEWAY_TARGET", out).stdout(io::stderr());
    // Cargo set these variables for this crate's build, and they must not affect the canisters'.
    for name in ["RUSTC", "RUSTC_WORKSPACE_WRAPPER", "CARGO_ENCODED_RUSTFLAGS", "CARGO_TARGET_DIR"] {
        build.env_remove(name);
    }
    // Without Node.js there is no web app, and all else works.
    if !Command::new("bash")
        .arg("../scripts/web")
        .arg(out.join("dist/web"))
        .stdout(io::stderr())
        .status()?
        .success()
    {
        println!("cargo::warning=the web app was not built; it needs Node.js");
    }
    if build.status()?.success() {
        Ok(out.join("dist"))
    } else {
        Err(io::Error::other("scripts/build failed"))
    }
}

fn list(folder: &Path, prefix: &str, entries: &mut String) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().display());
        if entry.path().is_dir() {
            list(&entry.path(), &format!("{name}/"), entries)?;
        } else {
            *entries += &format!("({name:?}, include_bytes!({:?})),", entry.path().canonicalize()?);
        }
    }
    Ok(())
}
