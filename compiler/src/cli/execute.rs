//! Runs an executable that exists only in memory.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus};

use thac_runtime::report::Report;

use super::{FAULT, Stop};

/// What keeps an executable in being.
pub enum Stored {
    #[cfg(target_os = "linux")]
    Memory(std::fs::File),
    File(tempfile::TempPath),
}

impl Stored {
    pub fn new(executable: &[u8]) -> Result<Self, Report> {
        #[cfg(target_os = "linux")]
        if let Ok(stored) = Self::in_memory(executable) {
            return Ok(stored);
        }
        Self::in_file(executable)
            .map_err(|error| Report::io("cannot write a temporary file", &error))
    }

    /// This needs no writable folder, and leaves nothing behind.
    #[cfg(target_os = "linux")]
    fn in_memory(executable: &[u8]) -> io::Result<Self> {
        use std::os::fd::FromRawFd;
        // SAFETY: the name is a C string, and a descriptor that comes back is ours alone.
        let mut file = match unsafe { libc::memfd_create(c"thalatta".as_ptr(), 0) } {
            -1 => return Err(io::Error::last_os_error()),
            // SAFETY: as above.
            descriptor => unsafe { std::fs::File::from_raw_fd(descriptor) },
        };
        file.write_all(executable)?;
        let stored = Self::Memory(file);
        // The system may have no /proc, or forbid running such files.
        let runnable = stored.path().metadata()?.permissions().mode() & 0o100 != 0;
        if runnable { Ok(stored) } else { Err(io::ErrorKind::PermissionDenied.into()) }
    }

    fn in_file(executable: &[u8]) -> io::Result<Self> {
        let mut file =
            tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o700)).tempfile()?;
        file.write_all(executable)?;
        Ok(Self::File(file.into_temp_path()))
    }

    fn path(&self) -> std::path::PathBuf {
        match self {
            #[cfg(target_os = "linux")]
            Self::Memory(file) => {
                format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file)).into()
            }
            Self::File(path) => path.to_path_buf(),
        }
    }

    /// The program goes by the name of its source.
    pub fn command(&self, source: &Path, arguments: &[OsString]) -> Command {
        let mut command = Command::new(self.path());
        command.arg0(source).args(arguments);
        command
    }
}

pub fn cannot_run(error: io::Error) -> Report {
    Report::io("cannot run the program", &error)
}

/// The program has said for itself what went wrong.
pub fn outcome(status: ExitStatus) -> Result<(), Stop> {
    match status.code() {
        Some(0) => Ok(()),
        code => Err(Stop::Reported(code.map_or(FAULT, |code| code as u8))),
    }
}

/// Becomes the program if no file has to be removed afterwards, so that signals go straight to it.
pub fn hand_over(executable: &[u8], source: &Path, arguments: &[OsString]) -> Result<(), Stop> {
    let stored = Stored::new(executable)?;
    let mut command = stored.command(source, arguments);
    if !matches!(stored, Stored::File(_)) {
        return Err(cannot_run(command.exec()).into());
    }
    outcome(command.status().map_err(cannot_run)?)
}
