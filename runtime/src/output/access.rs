//! Gives a new file the access rules of the one that it is to replace.
//!
//! Not every user or file system can keep them all, and the contents matter more. What cannot be
//! kept is narrowed, so that nobody gains a right.

use std::fs::{File, Metadata, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

use crate::system::descriptor::try_chown;

/// The mode to create the new file with, so that nobody opens it before it has its rules.
pub const PRIVATE: u32 = 0o600;

pub fn inherit(file: &File, path: &Path, old: &Metadata) {
    // Any member may set the group, but only root the owner, so they are tried apart.
    let has = |id: fn(&Metadata) -> u32| file.metadata().is_ok_and(|new| id(&new) == id(old));
    if !has(Metadata::gid) {
        try_chown(file, None, Some(old.gid()));
    }
    let same_group = has(Metadata::gid);
    let mut mode = old.mode() & 0o777;
    if !same_group {
        // Some people have moved from the group to the others, and some the other way.
        let common = mode & (mode >> 3) & 0o7;
        mode = (mode & 0o700) | (common << 3) | common;
    }
    #[cfg(target_os = "linux")]
    let mode = extended::inherit(file, path, mode, same_group);
    // On NFS, setting even the same mode can rewrite the ACL.
    if !file.metadata().is_ok_and(|new| new.mode() & 0o777 == mode) {
        let _ = file.set_permissions(Permissions::from_mode(mode));
    }
    if !has(Metadata::uid) {
        try_chown(file, Some(old.uid()), None);
    }
}

#[cfg(target_os = "linux")]
mod extended {
    use std::ffi::CStr;
    use std::fs::File;
    use std::os::unix::fs::MetadataExt;
    use std::path::Path;

    use crate::system::attributes;

    const ACL: &CStr = c"system.posix_acl_access";
    const NFS_ACL: &CStr = c"system.nfs4_acl";
    /// These vouch for the old contents.
    const STALE: [&CStr; 3] = [c"security.capability", c"security.ima", c"security.evm"];

    /// Copies the extended attributes, and gives the mode that then goes with them.
    pub fn inherit(file: &File, path: &Path, mode: u32, same_group: bool) -> u32 {
        // The folder may have given the new file an ACL that the old one did not have.
        let _ = attributes::remove(file, ACL);
        let names = attributes::names(path);
        // An NFS ACL speaks of the file's group, so it suits no other.
        let plain =
            |name: &CStr| name != ACL && !STALE.contains(&name) && (same_group || name != NFS_ACL);
        for name in names.iter().filter(|name| plain(name)) {
            let _ = attributes::get(path, name).and_then(|it| attributes::set(file, name, &it));
        }
        if !names.iter().any(|name| **name == *ACL) {
            return mode;
        }
        let copied = attributes::get(path, ACL).and_then(|mut acl| {
            if !same_group {
                narrow(&mut acl);
            }
            attributes::set(file, ACL, &acl)?;
            Ok(file.metadata()?.mode() & 0o777)
        });
        // Without its ACL, the old mode could let in those that the ACL kept out.
        copied.unwrap_or(mode & 0o700)
    }

    /// Fits an ACL to a file of another group: that group and the others get what every group and the
    /// others had in common. Named users and groups keep their rights.
    fn narrow(acl: &mut [u8]) {
        // After a version, each entry is a kind, rights and an identifier, in 2, 2 and 4 bytes.
        const OWNING_GROUP: u8 = 0x04;
        const NAMED_GROUP: u8 = 0x08;
        const MASK: u8 = 0x10;
        const OTHERS: u8 = 0x20;
        let entries = acl.get_mut(4..).unwrap_or_default().as_chunks_mut::<8>().0;
        let shared = entries
            .iter()
            .filter(|entry| [OWNING_GROUP, NAMED_GROUP, MASK, OTHERS].contains(&entry[0]));
        let common = shared.fold(0o7, |common, entry| common & entry[2]);
        for entry in entries.iter_mut().filter(|entry| [OWNING_GROUP, OTHERS].contains(&entry[0])) {
            entry[2] = common;
        }
    }
}
