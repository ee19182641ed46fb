//! Runs a program of the user's. Values travel in its environment, never through a shell.

use std::cell::RefCell;
use std::path::Path;
use std::process::Stdio;
use std::rc::Rc;
use std::time::Duration;

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::process::{Child, Command};

use super::{Order, excerpt};
use crate::profile::scalars::Text;
use crate::profile::{Means, Profile};
use crate::record::spoken;

/// How much of a program's output is kept, from its end.
const OUTPUT_KEPT: usize = 256 << 10;

/// A program's process group, killed when this is dropped.
pub(super) struct Group {
    /// `None` if the group is to be left running.
    id: Option<Pid>,
}

impl Group {
    pub fn id(&self) -> Option<Pid> {
        self.id
    }

    pub fn signal(&self, signal: Signal) {
        if let Some(id) = self.id {
            // The group may have ended already.
            let _ = killpg(id, signal);
        }
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.signal(Signal::SIGKILL);
    }
}

/// The end of what a program has printed. Clones share the bytes.
#[derive(Default, Clone)]
pub(super) struct Output {
    bytes: Rc<RefCell<Vec<u8>>>,
}

impl Output {
    pub async fn collect(self, pipe: Option<impl AsyncRead + Unpin>) {
        let Some(mut pipe) = pipe else { return };
        let mut chunk = vec![0; 8192];
        while let Ok(length @ 1..) = pipe.read(&mut chunk).await {
            let mut kept = self.bytes.borrow_mut();
            kept.extend_from_slice(&chunk[..length]);
            if kept.len() > 2 * OUTPUT_KEPT {
                kept.drain(..OUTPUT_KEPT);
            }
        }
    }

    pub fn clear(&self) {
        self.bytes.borrow_mut().clear();
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes.borrow()).into_owned()
    }
}

/// Starts a program in the profile's folder, in a process group of its own.
pub(super) async fn launch(
    words: &[Text<String>],
    order: &Order,
    folder: &Path,
    stdin: Stdio,
) -> Result<(Child, Group), String> {
    let (Text(program), arguments) = words.split_first().ok_or("the command is empty")?;
    let mut command = Command::new(if program.contains('/') { folder.join(program) } else { program.into() });
    command.args(arguments.iter().map(|argument| &argument.0)).current_dir(folder);
    command.envs(Means::VALUES.map(|name| (format!("MWI_{}", name.to_uppercase()), order.value(name))));
    command.stdin(stdin).stdout(Stdio::piped()).stderr(Stdio::piped());
    start(command).await.map_err(|cause| {
        format!(
            "cannot start {program}: {cause}; check that it is executable and on PATH or, as ./NAME, in {}",
            folder.display()
        )
    })
}

/// Spawns on another thread, since on a busy machine a start takes long enough to upset this thread's timers.
pub(super) async fn start(mut command: Command) -> std::io::Result<(Child, Group)> {
    let spawn = move || {
        let child = command.process_group(0).spawn()?;
        let group = Group { id: child.id().and_then(|id| i32::try_from(id).ok()).map(Pid::from_raw) };
        Ok((child, group))
    };
    tokio::task::spawn_blocking(spawn).await?
}

/// Awaits a program and gives its standard output.
pub async fn run(words: &[Text<String>], order: &Order, profile: &Profile) -> Result<String, String> {
    let limit = profile.pixit.action_timeout;
    let (mut child, mut group) = launch(words, order, &profile.folder, Stdio::null()).await?;
    let stdout = Output::default();
    let stderr = Output::default();
    let readers = [
        mwi_net::spawn(stdout.clone().collect(child.stdout.take())),
        mwi_net::spawn(stderr.clone().collect(child.stderr.take())),
    ];
    let outcome = tokio::time::timeout(limit, child.wait()).await;
    for reader in readers {
        // What the program left running in the background may keep the pipe open.
        let _ = tokio::time::timeout(Duration::from_millis(50), reader).await;
    }
    let cause = match outcome {
        Ok(Ok(status)) if status.success() => {
            group.id = None;
            return Ok(stdout.text());
        }
        Ok(Ok(status)) => format!("ended with {status}"),
        Ok(Err(cause)) => format!("was lost: {cause}"),
        Err(_) => format!("did not end within {} (`pixit.action_timeout`)", spoken(limit)),
    };
    let printed = excerpt(&format!("{} {}", stdout.text(), stderr.text()), &profile.secrets());
    Err(format!("{} {cause} and printed: {printed}", words[0].0))
}
