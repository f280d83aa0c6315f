//! A `paillier` process whose standard error can be waited on.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process, setpriority_process};

/// Bounds every wait. Only a failing test takes this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(120);

/// Killed when dropped.
pub(crate) struct Process {
    child: Child,
    lines: Receiver<String>,
    log: String,
}

impl Process {
    pub(crate) fn spawn(command: &mut Command) -> Self {
        command.stdin(Stdio::null()).stdout(Stdio::null());
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            stderr
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Self {
            child,
            lines,
            log: String::new(),
        }
    }

    /// The first line that holds `text`, whether it has come yet or not.
    #[track_caller]
    pub(crate) fn wait_for(&mut self, text: &str) -> String {
        let due = Instant::now() + PATIENCE;
        loop {
            if let Some(line) = self.log.lines().find(|line| line.contains(text)) {
                return line.to_owned();
            }
            assert!(
                self.read_line(due),
                "exited without {text:?}:\n{}",
                self.log
            );
        }
    }

    /// Waits for this exit status, and returns all that was printed.
    #[track_caller]
    pub(crate) fn exits_with(mut self, code: i32) -> String {
        let due = Instant::now() + PATIENCE;
        while self.read_line(due) {}
        assert_eq!(
            self.child.wait().unwrap().code(),
            Some(code),
            "{}",
            self.log
        );
        self.log.clone()
    }

    #[track_caller]
    pub(crate) fn succeeds(self) -> String {
        self.exits_with(0)
    }

    #[track_caller]
    pub(crate) fn fails_with(self, text: &str) -> String {
        let log = self.exits_with(1);
        assert!(log.contains(text), "no {text:?} in:\n{log}");
        log
    }

    /// SIGKILL.
    pub(crate) fn kill(self) {}

    pub(crate) fn freeze(&self) {
        kill_process(Pid::from_child(&self.child), Signal::STOP).unwrap();
    }

    pub(crate) fn thaw(&self) {
        kill_process(Pid::from_child(&self.child), Signal::CONT).unwrap();
    }

    pub(crate) fn lower_priority(&self) {
        // Fails if the tests run at a lower one already.
        let _ = setpriority_process(Some(Pid::from_child(&self.child)), 10);
    }

    /// False once the process has closed its standard error.
    #[track_caller]
    fn read_line(&mut self, due: Instant) -> bool {
        match self
            .lines
            .recv_timeout(due.saturating_duration_since(Instant::now()))
        {
            Ok(line) => self.log.extend([&line, "\n"]),
            Err(RecvTimeoutError::Disconnected) => return false,
            Err(RecvTimeoutError::Timeout) => panic!("timed out after:\n{}", self.log),
        }
        true
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// For the few events that print nothing.
#[track_caller]
pub(crate) fn wait_until(mut happened: impl FnMut() -> bool) {
    let start = Instant::now();
    while !happened() {
        assert!(start.elapsed() < PATIENCE, "timed out");
        thread::sleep(Duration::from_millis(20));
    }
}
