//! Tests that drive the real binary, from a shell, in a scratch folder that starts with the fixtures.

mod boolean;
mod convert;
mod everyday;
mod inspect;
mod offsets;
mod replace;
mod scenes;
mod streams;
mod surfaces;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use assert_cmd::assert::Assert;
use meshbool::Mesh;

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        for fixture in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures")).unwrap() {
            let fixture = fixture.unwrap();
            if fixture.path().is_file() {
                fs::copy(fixture.path(), scratch.path(fixture.file_name())).unwrap();
            }
        }
        scratch
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// A shell that finds `meshbool` and stops at the first failure, inside a pipe too.
    pub fn shell(&self, script: &str) -> Command {
        let folder = Path::new(env!("CARGO_BIN_EXE_meshbool")).parent().unwrap();
        let mut shell = Command::new("bash");
        shell.args(["-e", "-o", "pipefail", "-c", script]).current_dir(self.0.path());
        shell.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
        shell
            .env("TERM", "xterm")
            .env_remove("NO_COLOR")
            .env_remove("RUST_BACKTRACE")
            .env_remove("MAKEFLAGS");
        shell
    }

    /// Runs a script, and checks its exit code. The time limit only turns a hang into a failure.
    #[track_caller]
    pub fn exits(&self, code: i32, script: &str) -> Printed {
        let mut shell = assert_cmd::Command::from_std(self.shell(script));
        Printed::from(shell.timeout(Duration::from_secs(120)).assert().code(code))
    }

    #[track_caller]
    pub fn run(&self, script: &str) -> Printed {
        self.exits(0, script)
    }

    /// The JSON objects that a script prints, one a line.
    #[track_caller]
    pub fn json(&self, script: &str) -> Vec<serde_json::Value> {
        self.run(script).stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Checks that a script ends in an error with these `words`, and that it leaves every file as it was.
    #[track_caller]
    pub fn refuses(&self, script: &str, words: &[&str]) {
        let before = self.files();
        let Printed { stdout, stderr } = self.exits(2, script);
        assert!(stderr.contains("error: ") && words.iter().all(|word| stderr.contains(word)), "{stderr}");
        assert_eq!(stdout, "");
        assert!(self.files() == before, "`{script}` changed the folder");
    }

    /// The names in the folder, with the content of each regular file.
    pub fn files(&self) -> Vec<(PathBuf, Option<Vec<u8>>)> {
        let paths = fs::read_dir(self.0.path()).unwrap().map(|entry| entry.unwrap().path());
        let mut files: Vec<_> =
            paths.map(|path| (path.clone(), path.is_file().then(|| fs::read(path).unwrap()))).collect();
        files.sort();
        files
    }

    pub fn save(&self, name: &str, mesh: &Mesh) {
        meshbool::write(mesh, self.path(name)).unwrap();
    }

    pub fn mesh(&self, name: &str) -> Mesh {
        meshbool::read(self.path(name), &Default::default()).unwrap().mesh
    }
}

pub struct Printed {
    pub stdout: String,
    pub stderr: String,
}

impl From<Assert> for Printed {
    fn from(assert: Assert) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self { stdout: text(&assert.get_output().stdout), stderr: text(&assert.get_output().stderr) }
    }
}
