//! Works out which module each path leads to.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::source::{self, Modules, Segments};

/// More re-exports in a row than this are a name that is imported as itself, as in `use csv;`.
const MAX_REEXPORTS: usize = 16;

/// One module's use of something that is defined elsewhere.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Import {
    pub user: Segments,
    /// The module that defines it, behind any re-exports. `None` if it is outside the crate.
    pub home: Option<Segments>,
    /// Its full path.
    pub item: Segments,
}

impl std::fmt::Display for Import {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} imports {}", self.user.join("::"), self.item.join("::"))
    }
}

/// The imports of the crate whose root file is at `root` in the checkout.
pub fn of_workspace(root: &str) -> BTreeSet<Import> {
    of_crate(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(root))
}

/// The imports of a crate that is one file.
pub fn of_text(text: &str) -> BTreeSet<Import> {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("lib.rs");
    fs::write(&root, text).unwrap();
    of_crate(&root)
}

fn of_crate(root: &Path) -> BTreeSet<Import> {
    let modules = source::read(root);
    let mut imports = BTreeSet::new();
    for (user, module) in &modules {
        for path in &module.paths {
            let item = resolve(&modules, user, path, MAX_REEXPORTS);
            let mut prefixes = (1..=item.len()).rev().map(|length| item[..length].to_vec());
            let home = prefixes.find(|prefix| modules.contains_key(prefix));
            imports.insert(Import { user: user.clone(), home, item });
        }
    }
    imports
}

/// The full path of what `path` means in the module `scope`.
fn resolve(modules: &Modules, scope: &[String], path: &[String], reexports: usize) -> Segments {
    let mut module = scope.to_vec();
    for (at, segment) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(segment)].concat();
        match segment.as_str() {
            "crate" => module.truncate(1),
            "super" => _ = module.pop(),
            "self" => {}
            _ if modules.contains_key(&child) => module = child,
            _ => {
                return match modules[&module].names.get(segment) {
                    Some(source) if reexports > 0 => {
                        let path = [source, &path[at + 1..]].concat();
                        resolve(modules, &module, &path, reexports - 1)
                    }
                    // Another crate, or a type of this module's own.
                    _ if at == 0 => path.to_vec(),
                    _ => [&module, &path[at..]].concat(),
                };
            }
        }
    }
    module
}
