//! Running a test in a process of its own, for what is global to one.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

const MARK: &str = "PAILLIER_TEST_IS_ISOLATED";

/// Only a hang takes this long.
const WATCHDOG: Duration = Duration::from_secs(120);

/// Runs the calling test again in a new process for each of `values` of `variable`, where this
/// runs `body`.
pub(crate) fn with_each(variable: &str, values: &[&str], body: impl FnOnce()) {
    if env::var_os(MARK).is_some() {
        return body();
    }
    let test = thread::current().name().unwrap().to_owned();
    for value in values {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args([&test, "--exact"]).stdout(Stdio::piped());
        let mut child = command
            .envs([(MARK, "1"), (variable, value)])
            .spawn()
            .unwrap();
        let start = Instant::now();
        while child.try_wait().unwrap().is_none() {
            if start.elapsed() > WATCHDOG {
                child.kill().unwrap();
            }
            thread::sleep(Duration::from_millis(20));
        }
        let report = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
        assert!(
            report.contains("ok. 1 passed"),
            "{variable}={value}: {report}"
        );
    }
}
