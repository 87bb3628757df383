//! The program, as a user runs it.

mod characters;
mod check;
mod constructs;
mod contracts;
#[cfg(unix)]
mod fret;
mod jrealizability;
mod kind2;
mod limits;
mod lsp;
mod monitor;
mod review;
mod run;
mod shield;
mod solve;
mod synth;
mod traces;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const LUSYN: &str = env!("CARGO_BIN_EXE_lusyn");

/// An empty folder with a space in its name, in which programs run.
pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(
            tempfile::Builder::new()
                .prefix("lusyn test ")
                .tempdir()
                .unwrap(),
        )
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = self.path(name).read_dir().unwrap();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, program: impl AsRef<Path>, words: &str) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .args(words.split_whitespace())
            .current_dir(self.0.path());
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, program: impl AsRef<Path>, words: &str, input: impl AsRef<[u8]>) -> Outcome {
        let mut child = self.command(program, words).spawn().unwrap();
        // A program may refuse its input before it has read it all.
        let _ = child.stdin.take().unwrap().write_all(input.as_ref());
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Outcome {
            status: output.status.code().unwrap(),
            out,
            err,
        }
    }

    pub fn lusyn(&self, words: &str) -> Outcome {
        self.run(LUSYN, words, "")
    }

    /// Synthesizes and compiles a contract as the program of the returned path.
    pub fn build(&self, file: &str, node: &str) -> PathBuf {
        self.lusyn(&format!("synth {file} -o c --main --reals exact"))
            .expect(0);
        let flags = "-std=c99 -pedantic -Wall -Wextra -Werror";
        self.run(
            "cc",
            &format!("{flags} c/{node}.c c/{node}_main.c -o c/program"),
            "",
        )
        .expect(0);
        self.path("c/program")
    }
}

impl Outcome {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{self:#?}");
        self
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

#[test]
fn the_manual_and_the_completions_know_the_flags() {
    for (words, flag) in [
        ("man", r"\-\-unguarded\-pre"),
        ("completions bash", "--unguarded-pre"),
    ] {
        assert!(Folder::new().lusyn(words).expect(0).out.contains(flag));
    }
}
