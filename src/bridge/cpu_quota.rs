//! Whether Linux limits this process's CPU time, as it does in a container with a CPU limit.

use std::fs::read_to_string;
use std::path::Path;

pub fn applies() -> bool {
    read_to_string("/proc/self/cgroup").is_ok_and(|groups| has_quota(&groups, Path::new("/sys/fs/cgroup")))
}

/// A quota on any group above ours counts. A container may see its own group as the root, under a path that is not there.
fn has_quota(groups: &str, mount: &Path) -> bool {
    groups.lines().any(|line| {
        let (folder, file, path) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", path] => ("", "cpu.max", path),
            [_, controllers, path] if controllers.split(',').any(|name| name == "cpu") => {
                ("cpu", "cpu.cfs_quota_us", path)
            }
            _ => return false,
        };
        Path::new(path.trim_start_matches('/')).ancestors().any(|group| {
            // No limit is `max` in version 2, and `-1` in version 1.
            read_to_string(mount.join(folder).join(group).join(file))
                .is_ok_and(|quota| quota.starts_with(|first: char| first.is_ascii_digit()))
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quota_is_found_in_either_version_and_at_any_level() {
        let cases = [
            ("0::/", "cpu.max", "400000 100000\n", true),
            ("0::/", "cpu.max", "max 100000\n", false),
            ("0::/pod/app", "pod/cpu.max", "50000 100000\n", true),
            ("0::/pod/app", "other/cpu.max", "50000 100000\n", false),
            ("5:memory:/\n4:cpu,cpuacct:/docker/1f", "cpu/cpu.cfs_quota_us", "200000\n", true),
            ("4:cpu,cpuacct:/", "cpu/cpu.cfs_quota_us", "-1\n", false),
            ("3:cpuset:/", "cpu/cpu.cfs_quota_us", "200000\n", false),
        ];
        for (groups, file, quota, expected) in cases {
            let mount = std::env::temp_dir().join(format!("request-rs-cgroup-{}", std::process::id()));
            std::fs::create_dir_all(mount.join(file).parent().unwrap()).unwrap();
            std::fs::write(mount.join(file), quota).unwrap();
            assert_eq!(has_quota(groups, &mount), expected, "{groups} with {file}");
            std::fs::remove_dir_all(mount).unwrap();
        }
    }
}
