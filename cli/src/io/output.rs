//! Where a result is written, such that no failure leaves a stray file or loses an old one.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use rxmix_workbench::Usage;
use same_file::Handle;
use tempfile::TempPath;

/// A place that has been checked and may be written to. Nothing is made until [`Self::create`].
pub struct Destination {
    /// What to call it in a message.
    pub name: String,
    kind: Kind,
}

enum Kind {
    Stdout,
    /// A device or a named pipe.
    Special(PathBuf),
    New(PathBuf),
    Replaced(PathBuf),
}

impl Destination {
    /// `-` is standard output. None of `inputs` is ever written over, and another file only if
    /// `force` is set.
    pub fn new(path: &Path, inputs: &[&Path], force: bool) -> Result<Self> {
        let is_stdout = path == Path::new("-");
        let name = if is_stdout { "standard output".into() } else { path.display().to_string() };
        if let Some(output) = identity(path, Handle::stdout)
            && inputs.iter().filter_map(|it| identity(it, Handle::stdin)).any(|it| it == output)
        {
            bail!("{name} is the input, which is never overwritten; choose another name");
        }
        let kind = match fs::metadata(path) {
            _ if is_stdout && io::stdout().is_terminal() => {
                bail!(Usage("standard output is a terminal; pipe it, or name a file".into()))
            }
            _ if is_stdout => Kind::Stdout,
            Err(_) => Kind::New(path.into()),
            Ok(found) if found.is_dir() => bail!("{name} is a folder; name a file in it"),
            Ok(found) if !found.is_file() => Kind::Special(path.into()),
            Ok(_) if force => Kind::Replaced(fs::canonicalize(path)?),
            Ok(_) => bail!("{name} already exists; add --force to overwrite it"),
        };
        Ok(Self { name, kind })
    }

    pub fn create(&self) -> Result<Output> {
        self.open().with_context(|| format!("cannot write {}", self.name))
    }

    fn open(&self) -> io::Result<Output> {
        match &self.kind {
            Kind::Stdout => Ok(Output { file: stdout_file()?, draft: None, replaces: None }),
            Kind::Special(path) => {
                let file = File::options().write(true).open(path)?;
                Ok(Output { file, draft: None, replaces: None })
            }
            Kind::New(path) => {
                let file = File::create_new(path)?;
                Ok(Output { file, draft: Some(TempPath::try_from_path(path)?), replaces: None })
            }
            Kind::Replaced(path) => {
                let folder = path.parent().unwrap_or(path);
                let draft = tempfile::Builder::new().prefix(".rxmix-").tempfile_in(folder)?;
                draft.as_file().set_permissions(fs::metadata(path)?.permissions())?;
                let (file, draft) = draft.into_parts();
                Ok(Output { file, draft: Some(draft), replaces: Some(path.clone()) })
            }
        }
    }
}

/// What tells one ordinary file from another, whatever names it has.
fn identity(path: &Path, standard: fn() -> io::Result<Handle>) -> Option<Handle> {
    let handle = if path == Path::new("-") {
        standard().ok()?
    } else if path.is_file() {
        Handle::from_path(path).ok()?
    } else {
        // Opening a named pipe would wait for its other end.
        return None;
    };
    handle.as_file().metadata().ok()?.is_file().then_some(handle)
}

/// Standard output without the line buffering, which would search every write for a newline.
fn stdout_file() -> io::Result<File> {
    #[cfg(unix)]
    let owned = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
    Ok(owned.into())
}

/// An open output. A file is removed again unless [`Self::keep`] is called.
pub struct Output {
    pub file: File,
    draft: Option<TempPath>,
    replaces: Option<PathBuf>,
}

impl Output {
    /// Whether it is a file of our own, which can be rewound and cut.
    pub fn is_own_file(&self) -> bool {
        self.draft.is_some()
    }

    pub fn keep(self) -> io::Result<()> {
        match (self.draft, self.replaces) {
            (Some(draft), Some(path)) => Ok(draft.persist(path)?),
            (Some(draft), None) => Ok(draft.keep().map(drop)?),
            (None, _) => Ok(()),
        }
    }
}
