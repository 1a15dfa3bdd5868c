//! Reads a crate's modules, and the paths that each one writes.
//!
//! It works on tokens, so that it sees paths inside macros and none in comments or strings.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The segments of a path, such as `["crate", "ts", "Pid"]`.
pub type Segments = Vec<String>;

#[derive(Default)]
pub struct Module {
    /// Every path of a `use`, and every other path of two or more segments, as it is written.
    pub paths: Vec<Segments>,
    /// The path behind each name that a `use` brings in.
    pub names: BTreeMap<String, Segments>,
}

/// A crate's modules by their full paths, which start with `crate`.
pub type Modules = BTreeMap<Segments, Module>;

/// Reads the crate whose root is the file `root`.
pub fn read(root: &Path) -> Modules {
    let mut reader = Reader { folder: root.parent().unwrap(), modules: Modules::new() };
    reader.module(&["crate".into()], lex(root));
    reader.modules
}

fn lex(file: &Path) -> TokenStream {
    let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
    text.parse().unwrap()
}

struct Reader<'a> {
    folder: &'a Path,
    modules: Modules,
}

impl Reader<'_> {
    fn module(&mut self, path: &[String], tokens: TokenStream) {
        self.modules.insert(path.to_vec(), Module::default());
        self.scan(path, tokens);
    }

    fn scan(&mut self, module: &[String], tokens: TokenStream) {
        let tokens = Vec::from_iter(tokens);
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            rest = &rest[self.take(module, rest)..];
        }
    }

    /// Reads what `tokens` start with, and gives the number that it took.
    fn take(&mut self, module: &[String], tokens: &[TokenTree]) -> usize {
        match tokens {
            [hash, attribute, ..] if is(hash, "#") && is_test_only(attribute) => {
                tokens.iter().position(ends_item).map_or(tokens.len(), |end| end + 1)
            }
            // The path in `pub(in crate::ts)` imports nothing.
            [word, TokenTree::Group(scope), ..] if is(word, "pub") => {
                if scope.stream().to_string().starts_with("in ") { 2 } else { 1 }
            }
            [word, TokenTree::Ident(name), body, ..] if is(word, "mod") => {
                let child = [module, &[name.to_string()]].concat();
                let tokens = match body {
                    TokenTree::Group(inline) => inline.stream(),
                    _ => self.file_of(&child),
                };
                self.module(&child, tokens);
                3
            }
            // `use<'a>` is a bound.
            [word, next, ..] if is(word, "use") && !is(next, "<") => {
                let end = tokens.iter().position(|token| is(token, ";")).unwrap();
                read_use(self.modules.get_mut(module).unwrap(), &[], &tokens[1..end]);
                end
            }
            [TokenTree::Group(group), ..] => {
                self.scan(module, group.stream());
                1
            }
            _ => {
                let (path, length) = leading_path(tokens);
                if path.len() > 1 {
                    self.modules.get_mut(module).unwrap().paths.push(path);
                }
                length.max(1)
            }
        }
    }

    fn file_of(&self, module: &[String]) -> TokenStream {
        let stem = self.folder.join(module[1..].join("/"));
        let file = stem.with_extension("rs");
        lex(&if file.exists() { file } else { stem.join("mod.rs") })
    }
}

/// Reads one tree of a `use`, such as `b::{self, C as D}` under the prefix `a`.
fn read_use(module: &mut Module, prefix: &[String], tree: &[TokenTree]) {
    let (segments, length) = leading_path(tree);
    let mut path = [prefix, &segments].concat();
    if let Some(TokenTree::Group(branches)) = tree.last() {
        let tokens = Vec::from_iter(branches.stream());
        for branch in tokens.split(|token| is(token, ",")).filter(|branch| !branch.is_empty()) {
            read_use(module, &path, branch);
        }
        return;
    }
    path.pop_if(|last| last == "self");
    match &tree[length..] {
        [] => _ = module.names.insert(path.last().unwrap().clone(), path.clone()),
        [word, name] if is(word, "as") => _ = module.names.insert(name.to_string(), path.clone()),
        _glob => {}
    }
    module.paths.push(path);
}

/// The path that `tokens` start with, and the number of tokens in it.
fn leading_path(tokens: &[TokenTree]) -> (Segments, usize) {
    let [TokenTree::Ident(first), ..] = tokens else { return (Vec::new(), 0) };
    let mut path = vec![first.to_string()];
    let mut length = 1;
    while let [colon, second_colon, TokenTree::Ident(name), ..] = &tokens[length..]
        && is(colon, ":")
        && is(second_colon, ":")
    {
        path.push(name.to_string());
        length += 3;
    }
    (path, length)
}

fn is(token: &TokenTree, text: &str) -> bool {
    match token {
        TokenTree::Ident(word) => word == text,
        TokenTree::Punct(mark) => text.starts_with(mark.as_char()),
        _ => false,
    }
}

fn is_test_only(attribute: &TokenTree) -> bool {
    let text = attribute.to_string().replace(' ', "");
    text == "[cfg(test)]" || text.starts_with("[cfg(all(test,")
}

fn ends_item(token: &TokenTree) -> bool {
    is(token, ";") || matches!(token, TokenTree::Group(it) if it.delimiter() == Delimiter::Brace)
}
