//! Completions and the man page.

use crate::support::Folder;

#[test]
fn both_know_the_commands_and_their_options() {
    let folder = Folder::new();
    for arguments in ["completions bash", "completions zsh", "completions fish", "man"] {
        let text = folder.run(arguments).exits(0).text().replace("\\-", "-");
        for words in ["render", "assoc-gain", "narration", "latency"] {
            assert!(text.contains(words), "no {words} in {arguments}");
        }
    }
}
