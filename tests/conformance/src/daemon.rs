//! A server that this program starts on loopback, and ends when it is done.

use std::fs::File;
use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use tempfile::TempDir;

pub const PATIENCE: Duration = Duration::from_secs(180);
const LOG_LINES: usize = 20;

pub struct Daemon {
    child: Child,
    folder: TempDir,
}

pub fn free_port() -> Result<u16> {
    Ok(TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?.port())
}

impl Daemon {
    /// `args` makes the server's arguments from the folder for its data.
    pub fn start(program: &Path, args: impl FnOnce(&Path) -> Vec<String>) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let log = File::create(folder.path().join("output"))?;
        let mut command = Command::new(program);
        command.args(args(folder.path())).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        // ord would read settings from `ORD_` variables, and no request may go through a proxy.
        for (name, _) in std::env::vars_os() {
            let text = name.to_string_lossy().to_uppercase();
            if text.starts_with("ORD_") || text.ends_with("_PROXY") {
                command.env_remove(name);
            }
        }
        let child = command.spawn().with_context(|| format!("cannot start {}", program.display()))?;
        Ok(Self { child, folder })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Repeats `ask` until it succeeds, the server ends or `PATIENCE` runs out.
    pub fn wait_for<T>(&mut self, mut ask: impl FnMut() -> Result<T>) -> Result<T> {
        let start = Instant::now();
        loop {
            let error = match ask() {
                Ok(answer) => return Ok(answer),
                Err(error) => error,
            };
            if self.child.try_wait()?.is_some() || start.elapsed() > PATIENCE {
                let output = std::fs::read_to_string(self.folder().join("output"))?;
                let lines: Vec<&str> = output.lines().collect();
                bail!("{error:#}\n{}", lines[lines.len().saturating_sub(LOG_LINES)..].join("\n"));
            }
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        // Its data is thrown away, so it need not shut down in order.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
