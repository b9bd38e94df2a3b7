//! Finds the identities that dfx keeps, so that whoever deployed with it need not export a key.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::Result;
use runeway_client::Identity;

use crate::exit::bad_input;

/// For `--identity dfx` and `--identity dfx:NAME`. `None` if the text is neither.
pub fn named(text: &str) -> Option<Result<Identity>> {
    let name = if text == "dfx" { selected() } else { text.strip_prefix("dfx:")?.to_owned() };
    Some(in_plain_file(&name).map_or_else(|| exported(&name), Ok))
}

/// The identity that dfx would use, if reading it takes no password.
pub fn selected_if_plain() -> Option<Identity> {
    in_plain_file(&selected())
}

fn folder() -> Option<PathBuf> {
    let root = std::env::var_os("DFX_CONFIG_ROOT").or_else(|| std::env::var_os("HOME"))?;
    Some(PathBuf::from(root).join(".config/dfx"))
}

fn selected() -> String {
    let recorded = || {
        let config: serde_json::Value =
            serde_json::from_slice(&std::fs::read(folder()?.join("identity.json")).ok()?).ok()?;
        config["default"].as_str().map(str::to_owned)
    };
    std::env::var("DFX_IDENTITY").ok().or_else(recorded).unwrap_or_else(|| "default".to_owned())
}

fn in_plain_file(name: &str) -> Option<Identity> {
    let pem = std::fs::read_to_string(folder()?.join("identity").join(name).join("identity.pem")).ok()?;
    Identity::from_pem(&pem).ok()
}

/// Has dfx export an identity. dfx itself opens the keyring, or asks for the password.
fn exported(name: &str) -> Result<Identity> {
    let mut dfx = Command::new("dfx");
    let output = dfx
        .args(["identity", "export", "--", name])
        .stdin(Stdio::inherit())
        .stderr(Stdio::inherit())
        .output();
    let pem = output.ok().filter(|output| output.status.success());
    let pem = pem.ok_or_else(|| bad_input(format!("dfx has no identity {name:?}, or cannot export it")))?;
    Ok(Identity::from_pem(&String::from_utf8_lossy(&pem.stdout))?)
}
