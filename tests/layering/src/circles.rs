//! No module imports a sibling that leads back to it. A folder counts with all that is in it.

use std::collections::{BTreeMap, BTreeSet};

use crate::imports::{self, Import};

const CRATES: [&str; 6] = [
    "engine/src/lib.rs",
    "engine/codecs/src/lib.rs",
    "engine/capi/src/lib.rs",
    "cli/src/main.rs",
    "cli/workbench/src/lib.rs",
    "cli/listening/src/lib.rs",
];

type Name<'a> = &'a [String];

/// The two siblings that an import joins. `None` if one module is inside the other.
fn siblings(import: &Import) -> Option<(Name<'_>, Name<'_>)> {
    let home = import.home.as_ref()?;
    let fork = import.user.iter().zip(home).position(|(user, home)| user != home)?;
    Some((&import.user[..=fork], &home[..=fork]))
}

/// One import for each step of each circle.
fn circles(imports: &BTreeSet<Import>) -> Vec<String> {
    let steps = BTreeMap::from_iter(imports.iter().filter_map(|it| Some((siblings(it)?, it))));
    let leads = |start: Name, goal: Name| {
        let mut seen = BTreeSet::new();
        let mut waiting = vec![start];
        while let Some(module) = waiting.pop() {
            if seen.insert(module) {
                waiting.extend(steps.keys().filter(|step| step.0 == module).map(|step| step.1));
            }
        }
        seen.contains(goal)
    };
    let circular = steps.iter().filter(|((user, home), _)| leads(home, user));
    circular.map(|(_, import)| import.to_string()).collect()
}

#[test]
fn no_crate_has_an_import_circle() {
    let mut found = Vec::new();
    for root in CRATES {
        let imports = imports::of_workspace(root);
        assert!(imports.iter().any(|it| siblings(it).is_some()), "{root} was not understood");
        found.extend(circles(&imports).iter().map(|step| format!("{root}: {step}")));
    }
    assert!(found.is_empty(), "these imports go round in a circle:\n{}", found.join("\n"));
}

#[test]
fn a_circle_is_found_through_folders_reexports_and_macros() {
    let text = "
        pub use c::C as Renamed;
        mod a { mod inner { use crate::{b::{self, B}, d::D}; } }
        mod b { fn f() { vec![crate::Renamed::new()]; } }
        mod c { use super::a::A; }
        mod d {}";
    let steps = [
        "crate::a::inner imports crate::b::B",
        "crate::b imports crate::c::C::new",
        "crate::c imports crate::a::A",
    ];
    assert_eq!(circles(&imports::of_text(text)), steps);
}

#[test]
fn tests_comments_and_strings_make_no_circle() {
    let text = r#"
        mod a { use crate::b::B; }
        mod b {
            /// See [`crate::a::A`].
            const NAME: &str = "crate::a::A";
            #[cfg(test)]
            mod tests { use crate::a::A; }
        }"#;
    assert!(circles(&imports::of_text(text)).is_empty());
}
