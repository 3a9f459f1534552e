//! The memory limit of the process's control group, in version 1 or 2.
//!
//! Slurm, systemd and Kubernetes often set it on an ancestor of the group that the process is in.

use std::path::{Component, Path, PathBuf};

use super::proc::{figure, text};

/// How much the group may hold, in memory and in the machine's `swap` together, if that is
/// limited. `root` is `/` except in tests.
pub fn limit(root: &Path, swap: usize) -> Option<usize> {
    let groups = text(root.join("proc/self/cgroup"));
    let mounts = text(root.join("proc/self/mountinfo"));
    let lineage = |version| lineage(root, version, &groups, &mounts);
    let (old, new) = (lineage(Version::One), lineage(Version::Two));
    [version_1(&old, swap), version_2(&new, swap)].into_iter().flatten().min()
}

/// `max` is no number, and so no limit.
fn least(folders: &[PathBuf], file: &str) -> Option<usize> {
    folders.iter().filter_map(|folder| figure(folder.join(file), "")).min()
}

fn version_1(folders: &[PathBuf], swap: usize) -> Option<usize> {
    // A group with this switched off does not count what its children use.
    let counts = |folder: &&PathBuf| figure(folder.join("memory.use_hierarchy"), "") != Some(0);
    let folders = &folders[..=folders.get(1..)?.iter().take_while(counts).count()];
    // The statistics also cover the ancestors that a container is not shown.
    let tightest = |file, key| {
        least(folders, file).into_iter().chain(figure(folders[0].join("memory.stat"), key)).min()
    };
    let memory = tightest("memory.limit_in_bytes", "hierarchical_memory_limit")?;
    let with_swap = tightest("memory.memsw.limit_in_bytes", "hierarchical_memsw_limit");
    // The group's own reclaim then never swaps, and it is killed instead.
    let swap = if figure(folders[0].join("memory.swappiness"), "") == Some(0) { 0 } else { swap };
    Some(memory.saturating_add(swap).min(with_swap.unwrap_or(usize::MAX)))
}

fn version_2(folders: &[PathBuf], swap: usize) -> Option<usize> {
    let memory = least(folders, "memory.max")?;
    Some(memory.saturating_add(least(folders, "memory.swap.max").unwrap_or(swap).min(swap)))
}

#[derive(Clone, Copy)]
enum Version {
    One,
    Two,
}

impl Version {
    /// Whether a hierarchy with this list of controllers is the one that limits memory.
    fn has(self, controllers: &str) -> bool {
        match self {
            Self::One => controllers.split(',').any(|name| name == "memory"),
            Self::Two => controllers.is_empty(),
        }
    }

    /// From a line of `mountinfo` for that hierarchy: the group at the mount's top, and its folder.
    fn mount(self, line: &str) -> Option<(String, String)> {
        let (mount, system) = line.split_once(" - ")?;
        let ours = match self {
            Self::One => system.starts_with("cgroup ") && self.has(system.rsplit(' ').next()?),
            Self::Two => system.starts_with("cgroup2 "),
        };
        let mut paths = mount.split(' ').skip(3).filter(|_| ours).map(unescaped);
        paths.next().zip(paths.next())
    }

    fn usual_folder(self) -> &'static str {
        match self {
            Self::One => "/sys/fs/cgroup/memory",
            Self::Two => "/sys/fs/cgroup",
        }
    }
}

fn unescaped(path: &str) -> String {
    let escapes = [("\\040", " "), ("\\011", "\t"), ("\\012", "\n"), ("\\134", "\\")];
    escapes.iter().fold(path.into(), |path: String, (code, plain)| path.replace(code, plain))
}

/// The folder of the process's group, and then those of the ancestors that are mounted.
fn lineage(root: &Path, version: Version, groups: &str, mounts: &str) -> Vec<PathBuf> {
    let mut groups = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
    let group = groups.find(|(controllers, _)| version.has(controllers));
    let group = Path::new(group.map_or("/", |(_, path)| path));
    let through = |(top, folder): (String, String)| {
        let below = group.strip_prefix(top).ok()?;
        let folder = root.join(folder.trim_start_matches('/'));
        // A group outside the process's namespace is written with `..`.
        let inside = below.components().all(|part| part != Component::ParentDir);
        inside.then(|| below.ancestors().map(|below| folder.join(below)).collect::<Vec<_>>())
    };
    let mounted = mounts.lines().filter_map(|line| through(version.mount(line)?));
    let usual = || through(("/".into(), version.usual_folder().into()));
    mounted.max_by_key(Vec::len).or_else(usual).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::fs;

    const V2: &str = "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n";
    const HYBRID: &str = "\
        31 30 0:27 / /cg/unified rw - cgroup2 cgroup2 rw\n\
        32 30 0:28 / /cg/cpu rw - cgroup cgroup rw,cpu\n\
        33 30 0:29 / /cg/mem rw - cgroup cgroup rw,cpuset,memory\n";

    /// The limit in a made-up tree, where each line of `files` is a path and its contents.
    fn limit(groups: &str, mounts: &str, files: &str, swap: usize) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        let files = files.lines().filter_map(|line| line.trim().split_once('='));
        for (name, text) in
            files.chain([("proc/self/cgroup", groups), ("proc/self/mountinfo", mounts)])
        {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        super::limit(root.path(), swap)
    }

    #[test]
    fn the_tightest_ancestor_decides() {
        let files = "
            sys/fs/cgroup/slurm/memory.max=900
            sys/fs/cgroup/slurm/job:7/memory.max=500
            sys/fs/cgroup/slurm/job:7/step/memory.max=max
            sys/fs/cgroup/slurm/job:8/memory.max=100";
        for mounts in [V2, ""] {
            assert_eq!(limit("0::/slurm/job:7/step/task", mounts, files, 0), Some(500));
            assert_eq!(limit("0::/slurm", mounts, files, 0), Some(900));
            assert_eq!(limit("0::/", mounts, files, 0), None);
        }
    }

    #[test]
    fn version_1_is_found_among_other_hierarchies() {
        let groups = "5:cpu:/other\n4:cpuset,memory:/job/step\n1:name=systemd:/other\n0::/other";
        let files = "
            cg/mem/memory.limit_in_bytes=9223372036854771712
            cg/mem/job/memory.limit_in_bytes=500
            cg/mem/job/step/memory.limit_in_bytes=700
            cg/mem/other/memory.limit_in_bytes=100";
        assert_eq!(limit(groups, HYBRID, files, 0), Some(500));
        let flat = format!("{files}\ncg/mem/job/memory.use_hierarchy=0");
        assert_eq!(limit(groups, HYBRID, &flat, 0), Some(700));
    }

    #[test]
    fn a_container_sees_only_part_of_the_tree() {
        let own = "sys/fs/cgroup/memory.max=500";
        assert_eq!(limit("0::/", V2, own, 0), Some(500));
        assert_eq!(limit("", "", own, 0), Some(500));
        assert_eq!(limit("0::/../outside", V2, own, 0), None);

        let mounts = "9 8 0:29 /pod/box /my\\040groups ro - cgroup cgroup rw,memory";
        let files = "my groups/memory.limit_in_bytes=500\nmy groups/in/memory.limit_in_bytes=400";
        assert_eq!(limit("4:memory:/pod/box", mounts, files, 0), Some(500));
        assert_eq!(limit("4:memory:/pod/box/in", mounts, files, 0), Some(400));
        let hidden = format!("{files}\nmy groups/memory.stat=hierarchical_memory_limit 300");
        assert_eq!(limit("4:memory:/pod/box", mounts, &hidden, 0), Some(300));
    }

    #[test]
    fn swap_counts_as_far_as_the_group_may_use_it() {
        let files = "sys/fs/cgroup/a/b/memory.max=500";
        assert_eq!(limit("0::/a/b", V2, files, 80), Some(580));
        for (allowed, total) in [("0", 500), ("30", 530), ("90", 580), ("max", 580)] {
            let files = format!("{files}\nsys/fs/cgroup/a/memory.swap.max={allowed}");
            assert_eq!(limit("0::/a/b", V2, &files, 80), Some(total));
        }
        let files = "cg/mem/a/memory.limit_in_bytes=500\ncg/mem/a/memory.memsw.limit_in_bytes=530";
        assert_eq!(limit("4:memory:/a", HYBRID, files, 80), Some(530));
        assert_eq!(limit("4:memory:/a", HYBRID, files, 10), Some(510));
        for (swappiness, total) in [(0, 500), (1, 530)] {
            let files = format!("{files}\ncg/mem/a/memory.swappiness={swappiness}");
            assert_eq!(limit("4:memory:/a", HYBRID, &files, 80), Some(total));
        }
    }
}
