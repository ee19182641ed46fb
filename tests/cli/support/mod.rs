//! Runs the real binary in a scratch folder and reads what it wrote.

pub mod mocks;
pub mod profiles;

use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_mwi-ttf");

/// The timers of profiles/reference-as.yaml, for a profile that a test writes.
pub const SHORT_TIMERS: &str = "pixit: { min_expires: 2s, t1: 50ms, t2: 400ms, timer_tolerance: 150ms, \
    response_timeout: 2s, notify_timeout: 2500ms, silence: 500ms, short_grant: 2s, retry_timeout: 3s }\n";

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn script(&self, name: &str, body: &str) {
        self.write(name, format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(self.path(name), std::fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap()).into_owned()
    }

    /// The binary with these arguments, split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .env_remove("RUST_LOG")
            .stdin(Stdio::null());
        command
    }

    pub fn exec(&self, arguments: &str) -> Ran {
        self.finish(&mut self.command(arguments))
    }

    /// `mwi-ttf run`, with its reports in `out`.
    pub fn run(&self, arguments: &str) -> Ran {
        let _ = std::fs::remove_dir_all(self.path("out"));
        self.exec(&format!("run {arguments} --out out"))
    }

    pub fn finish(&self, command: &mut Command) -> Ran {
        let output = command.output().unwrap();
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        Ran { code: output.status.code(), text, results: self.results() }
    }

    pub fn results(&self) -> Value {
        std::fs::read(self.path("out/results.json")).map_or(Value::Null, |json| serde_json::from_slice(&json).unwrap())
    }

    pub fn spawn(&self, arguments: &str) -> Background {
        let mut child = self.command(arguments).stdout(Stdio::piped()).spawn().unwrap();
        Background { stdout: BufReader::new(child.stdout.take().unwrap()), child }
    }

    /// `mwi-ttf serve` on free loopback ports, unless the arguments say `--listen`.
    pub fn serve(&self, arguments: &str) -> Served {
        let listen = if arguments.contains("--listen") { "" } else { "--listen 127.0.0.1:0" };
        let mut process = self.spawn(&format!("serve {arguments} {listen}"));
        let address_in = |line: String| line.split_whitespace().find_map(|word| word.parse().ok()).unwrap();
        let address = address_in(process.await_line("listens on"));
        let control = (!arguments.starts_with("scscf")).then(|| address_in(process.await_line("control")));
        Served { process, address, control }
    }
}

pub struct Ran {
    pub code: Option<i32>,
    /// Standard output, then standard error.
    pub text: String,
    pub results: Value,
}

impl Ran {
    #[track_caller]
    pub fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.code, Some(code), "{}", self.text);
        self
    }

    #[track_caller]
    pub fn says(&self, part: &str) -> &Self {
        assert!(self.text.contains(part), "`{part}` is not in:\n{}", self.text);
        self
    }

    pub fn cases(&self) -> &[Value] {
        self.results["results"].as_array().unwrap_or_else(|| panic!("no results:\n{}", self.text))
    }

    pub fn case(&self, id: &str) -> &Value {
        self.cases().iter().find(|case| case["id"] == id).unwrap()
    }

    pub fn count(&self, verdict: &str) -> usize {
        self.cases().iter().filter(|case| case["verdict"] == verdict).count()
    }
}

/// A process that is killed when this is dropped.
pub struct Background {
    child: Child,
    stdout: BufReader<ChildStdout>,
}

impl Background {
    /// The next line of its output that has this text.
    pub fn await_line(&mut self, part: &str) -> String {
        let found = (&mut self.stdout).lines().map(Result::unwrap).find(|line| line.contains(part));
        found.unwrap_or_else(|| panic!("the process ended without printing `{part}`"))
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    pub fn wait(&mut self) -> Option<i32> {
        std::io::copy(&mut self.stdout, &mut std::io::sink()).unwrap();
        self.child.wait().unwrap().code()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Served {
    pub process: Background,
    pub address: SocketAddr,
    /// An S-CSCF has none.
    pub control: Option<SocketAddr>,
}

/// A loopback address whose port was free for UDP and TCP a moment ago.
pub fn free_address() -> SocketAddr {
    let mut candidates = std::iter::repeat_with(|| UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap());
    candidates.find(|address| TcpListener::bind(address).is_ok()).unwrap()
}
