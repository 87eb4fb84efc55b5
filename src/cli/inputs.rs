//! The files that the arguments name.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use walkdir::{DirEntry, WalkDir};

use crate::read::Source;
use crate::read::limits::MAX_FILE_BYTES;

/// What is taken from a folder. A file that is named outright may have any extension.
const EXTENSIONS: [&str; 4] = ["sl", "sy", "sem", "uls"];

#[derive(Clone, Debug)]
pub struct Input {
    path: PathBuf,
    /// The path below the folder in which it was found.
    within_folder: Option<PathBuf>,
    /// Why a folder gave no file here.
    obstacle: Option<String>,
}

impl Input {
    pub fn named(path: &Path) -> Input {
        Input { path: path.to_owned(), within_folder: None, obstacle: None }
    }

    /// `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        (self.path.as_os_str() != "-").then_some(&self.path)
    }

    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    pub fn is_from_folder(&self) -> bool {
        self.within_folder.is_some()
    }

    /// The relative path after which its output files are named.
    pub fn short_path(&self) -> &Path {
        let file_name = || self.path().and_then(Path::file_name).unwrap_or(OsStr::new("stdin")).as_ref();
        self.within_folder.as_deref().unwrap_or_else(file_name)
    }

    pub fn read(&self) -> Result<Source> {
        if let Some(obstacle) = &self.obstacle {
            bail!("{obstacle}");
        }
        let name = if self.path().is_some() { self.name() } else { "<stdin>".to_owned() };
        let bytes = self.bytes().with_context(|| format!("cannot read {name}"))?;
        Ok(Source::new(&name, &bytes)?)
    }

    /// Stops just past the limit on size, so that an endless stream is refused too.
    fn bytes(&self) -> io::Result<Vec<u8>> {
        let stream: Box<dyn Read> = match self.path() {
            Some(path) => Box::new(File::open(path)?),
            None => Box::new(io::stdin()),
        };
        let mut bytes = Vec::with_capacity(1 << 14);
        stream.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

/// The arguments in their order, with each folder replaced by the problems in and below it.
pub fn expand(arguments: &[PathBuf]) -> Vec<Input> {
    let expand_one = |input: Input| match input.path() {
        Some(folder) if folder.is_dir() => in_folder(folder),
        _ => vec![input],
    };
    arguments.iter().map(|path| Input::named(path)).flat_map(expand_one).collect()
}

fn in_folder(folder: &Path) -> Vec<Input> {
    let blocked = |path: &Path, obstacle: String| Input { obstacle: Some(obstacle), ..Input::named(path) };
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter();
    let found = entries.filter_map(|entry| match entry {
        Ok(entry) => is_problem(&entry).then(|| Input {
            within_folder: entry.path().strip_prefix(folder).ok().map(Path::to_owned),
            ..Input::named(entry.path())
        }),
        Err(error) => Some(blocked(error.path().unwrap_or(folder), error.to_string())),
    });
    let mut inputs: Vec<Input> = found.collect();
    if inputs.is_empty() {
        inputs.push(blocked(folder, format!("{} holds no .sl, .sy, .sem or .uls file", folder.display())));
    }
    inputs
}

fn is_problem(entry: &DirEntry) -> bool {
    let is_known = |extension: &OsStr| EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known));
    entry.path().extension().is_some_and(is_known) && !entry.path().is_dir()
}
