//! A phone program that runs for one test purpose and never outlives it.

use std::cell::Cell;
use std::process::{ExitStatus, Stdio};
use std::rc::Rc;

use mwi_net::Task;
use nix::sys::signal::Signal;
use tokio::io::AsyncWriteExt;
use tokio::process::{Child, ChildStdin, Command};

use super::Order;
use super::command::{Group, Output, launch, start};
use crate::profile::Profile;
use crate::profile::scalars::Text;

pub struct Phone {
    /// Kept open, because some phones quit when it closes.
    stdin: Option<ChildStdin>,
    output: Output,
    exit: Rc<Cell<Option<ExitStatus>>>,
    was_signalled: Cell<bool>,
    group: Group,
    _guard: Option<(Child, Group)>,
    _tasks: [Task; 2],
}

impl Phone {
    /// `on_exit` is called when the program ends by itself or by a signal.
    pub async fn spawn(
        words: &[Text<String>],
        order: &Order,
        profile: &Profile,
        on_exit: impl FnOnce() + 'static,
    ) -> Result<Self, String> {
        let (mut child, group) = launch(words, order, &profile.folder, Stdio::piped()).await?;
        let output = Output::default();
        let exit = Rc::new(Cell::new(None));
        let read_stdout = output.clone().collect(child.stdout.take());
        let read_stderr = output.clone().collect(child.stderr.take());
        let stdin = child.stdin.take();
        let status = exit.clone();
        let tasks = [
            Task::spawn(async move {
                tokio::join!(read_stdout, read_stderr);
            }),
            Task::spawn(async move {
                status.set(child.wait().await.ok());
                on_exit();
            }),
        ];
        Ok(Self {
            stdin,
            output,
            exit,
            was_signalled: Cell::new(false),
            _guard: guard(&group).await,
            group,
            _tasks: tasks,
        })
    }

    pub fn signal(&self, signal: Signal) {
        self.was_signalled.set(true);
        self.group.signal(signal);
    }

    pub async fn type_in(&mut self, text: &str) -> Result<(), String> {
        let stdin = self.stdin.as_mut().ok_or("the phone has no standard input")?;
        stdin.write_all(text.as_bytes()).await.map_err(|cause| format!("cannot write to the phone: {cause}"))
    }

    /// What the phone has printed since [`Self::forget_output`].
    pub fn output(&self) -> String {
        self.output.text()
    }

    pub fn forget_output(&self) {
        self.output.clear();
    }

    pub fn exit(&self) -> Option<ExitStatus> {
        self.exit.get()
    }

    /// How the program ended, if that was neither a success nor the tester's doing.
    pub fn crash(&self) -> Option<ExitStatus> {
        let status = self.exit()?;
        if status.success() || self.was_signalled.get() { None } else { Some(status) }
    }
}

/// A shell that kills the group when its input closes, as it does even if the tester is killed.
async fn guard(group: &Group) -> Option<(Child, Group)> {
    let mut shell = Command::new("sh");
    shell.args(["-c", "read -r _; kill -s KILL -- \"-$0\"", &group.id()?.to_string()]);
    shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    start(shell).await.ok()
}
