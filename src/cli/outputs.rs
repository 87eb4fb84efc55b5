//! Output files: where they go, and writing each whole or not at all.

use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;

use super::args::Arguments;
use super::inputs::Input;
use crate::check::proof::{Bound, Proof};
use crate::driver;
use crate::report::explain::Explanation;
use crate::report::{self, ProofFormat};
use crate::term::Set;

#[derive(Clone, Copy)]
enum Content {
    Certificate,
    Summaries,
    Tree(ProofFormat),
}

struct Destination {
    option: &'static str,
    content: Content,
    path: PathBuf,
    is_folder: bool,
}

/// The files that the options ask for with each proof.
pub struct Outputs {
    destinations: Vec<Destination>,
    inputs: Set<Identity>,
}

/// A file that is ready to be written.
#[derive(Clone)]
pub struct OutputFile {
    path: PathBuf,
    text: String,
    in_folder: bool,
}

/// Device and inode, which all names of a file share.
type Identity = (u64, u64);

impl Outputs {
    /// Refuses now what would otherwise fail only after the search.
    pub fn new(arguments: &Arguments, inputs: &[Input]) -> Result<Outputs> {
        let products = &arguments.products;
        let format = products.proof.as_deref().map_or(Ok(ProofFormat::Text), proof_format)?;
        let wanted = [
            ("--certificate", Content::Certificate, &products.certificate),
            ("--save-summaries", Content::Summaries, &products.save_summaries),
            ("--proof", Content::Tree(format), &products.proof),
        ];
        let destinations = wanted.into_iter().filter_map(|(option, content, path)| {
            path.clone().map(|path| Destination { option, content, is_folder: names_folder(&path), path })
        });
        let mut outputs = Outputs { destinations: destinations.collect(), inputs: Set::default() };
        if outputs.destinations.is_empty() {
            return Ok(outputs);
        }
        let read = |input: &Input| input.path().map_or_else(|| of_stream(io::stdin().as_fd()), fs::metadata);
        let files = inputs.iter().map(read).chain(arguments.search.summaries.iter().map(fs::metadata));
        outputs.inputs = files.flatten().filter(Metadata::is_file).map(|file| identity(&file)).collect();
        outputs.expect_problems(inputs.len())?;
        let paths: Vec<PathBuf> = (inputs.iter().cartesian_product(&outputs.destinations))
            .map(|(input, destination)| outputs.path_for(destination, input, None))
            .try_collect()?;
        let files = paths.iter().filter(|path| !is_special(path));
        if let Some(path) = files.duplicates_by(|path| resolved(path)).next() {
            bail!("two outputs would both be written to {}", path.display());
        }
        Ok(outputs)
    }

    /// One path cannot hold the proofs of several problems.
    pub fn expect_problems(&self, count: usize) -> Result<()> {
        match self.destinations.iter().find(|destination| !destination.is_folder) {
            Some(Destination { option, .. }) if count > 1 => {
                bail!("there are {count} problems, so {option} needs a folder, such as `{option} proofs/`")
            }
            _ => Ok(()),
        }
    }

    /// Whether one of the files opens with an explanation.
    pub fn has_page(&self) -> bool {
        self.destinations.iter().any(|destination| matches!(destination.content, Content::Tree(ProofFormat::Html)))
    }

    /// `number` tells the problems of one file apart.
    pub fn render(
        &self,
        proof: &Proof,
        explanation: Option<&Explanation>,
        input: &Input,
        number: Option<usize>,
    ) -> Result<Vec<OutputFile>> {
        let render = |destination: &Destination| {
            let text = match destination.content {
                Content::Certificate => proof.certificate(),
                Content::Summaries => driver::summary_file(proof),
                Content::Tree(format) => report::proof_tree(proof, &input.name(), format, explanation),
            };
            Ok(OutputFile { path: self.path_for(destination, input, number)?, text, in_folder: destination.is_folder })
        };
        self.destinations.iter().map(render).collect()
    }

    /// The certificate, if one is wanted. A bound has several proofs, and so no one tree or set of summaries.
    pub fn render_bound(&self, bound: &Bound, input: &Input, number: Option<usize>) -> Result<Vec<OutputFile>> {
        let wanted = self.destinations.iter().filter(|it| matches!(it.content, Content::Certificate));
        let render = |destination: &Destination| {
            let path = self.path_for(destination, input, number)?;
            Ok(OutputFile { path, text: bound.certificate(), in_folder: destination.is_folder })
        };
        wanted.map(render).collect()
    }

    /// The options that [`Outputs::render_bound`] cannot serve.
    pub fn beside_certificate(&self) -> impl Iterator<Item = &'static str> {
        self.destinations.iter().filter(|it| !matches!(it.content, Content::Certificate)).map(|it| it.option)
    }

    fn path_for(&self, destination: &Destination, input: &Input, number: Option<usize>) -> Result<PathBuf> {
        let Destination { option, content, path, is_folder } = destination;
        let path = if *is_folder {
            let suffix = match content {
                Content::Certificate => ".smt2",
                Content::Summaries => ".summaries.smt2",
                Content::Tree(_) => ".proof.txt",
            };
            let mut name = input.short_path().as_os_str().to_owned();
            name.push(number.map(|number| format!(".{number}")).unwrap_or_default() + suffix);
            path.join(name)
        } else {
            let folder = folder_of(path);
            ensure!(folder.is_dir(), "cannot write {}: there is no folder {}", path.display(), folder.display());
            path.clone()
        };
        let is_input = path.metadata().is_ok_and(|file| self.inputs.contains(&identity(&file)));
        ensure!(!is_input, "{option} would overwrite the input {}", path.display());
        Ok(path)
    }
}

impl OutputFile {
    pub fn write(&self) -> Result<()> {
        self.try_write().with_context(|| format!("cannot write {}", self.path.display()))
    }

    fn try_write(&self) -> io::Result<()> {
        let bytes = self.text.as_bytes();
        if let Some(mut stream) = own_stream(&self.path) {
            return stream.write_all(bytes);
        }
        if is_special(&self.path) {
            return File::options().append(true).open(&self.path)?.write_all(bytes);
        }
        if self.in_folder {
            fs::create_dir_all(folder_of(&self.path))?;
        }
        let path = resolved(&self.path);
        // The umask narrows these permissions, as it does for any new file.
        let mut draft =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder_of(&path))?;
        if let Ok(old) = path.metadata() {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.as_file_mut().write_all(bytes)?;
        draft.persist(path).map(drop).map_err(|failure| failure.error)
    }
}

fn proof_format(path: &Path) -> Result<ProofFormat> {
    let extension = path.extension().map(|extension| extension.to_string_lossy().to_ascii_lowercase());
    Ok(match extension.as_deref() {
        _ if names_folder(path) => ProofFormat::Text,
        None | Some("txt") => ProofFormat::Text,
        Some("tex") => ProofFormat::Latex,
        Some("html" | "htm") => ProofFormat::Html,
        Some(other) => bail!("--proof writes .txt, .tex or .html, not .{other}"),
    })
}

fn names_folder(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().ends_with(b"/") || path.is_dir()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The path without symbolic links, so that a link is written through and not replaced.
fn resolved(path: &Path) -> PathBuf {
    let through_folder = |_| Ok(folder_of(path).canonicalize()?.join(path.file_name().unwrap_or_default()));
    path.canonicalize().or_else(through_folder).unwrap_or_else(|_: io::Error| path.to_owned())
}

/// Whether it is a device, a pipe or an open descriptor, which renaming would replace or miss.
fn is_special(path: &Path) -> bool {
    path.starts_with("/dev/fd") || own_stream(path).is_some() || path.metadata().is_ok_and(|file| !file.is_file())
}

/// Standard output or error, if `path` names it. Opening it anew would lose its position.
fn own_stream(path: &Path) -> Option<File> {
    let wanted = identity(&path.metadata().ok()?);
    let (output, error) = (io::stdout(), io::stderr());
    let stream = [output.as_fd(), error.as_fd()].into_iter().find(|stream| stream_identity(*stream) == Some(wanted))?;
    stream.try_clone_to_owned().ok().map(File::from)
}

fn of_stream(stream: BorrowedFd) -> io::Result<Metadata> {
    File::from(stream.try_clone_to_owned()?).metadata()
}

pub fn stream_identity(stream: BorrowedFd) -> Option<Identity> {
    of_stream(stream).ok().as_ref().map(identity)
}

fn identity(file: &Metadata) -> Identity {
    (file.dev(), file.ino())
}
