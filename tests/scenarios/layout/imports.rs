//! Finds which of a crate's files use each other's items, and where that runs in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Item, UseTree, Visibility};

use super::reached;

/// A path such as `a::b`. The crate's root is the empty one.
type Name = Vec<String>;

#[derive(Default)]
struct Module {
    file: PathBuf,
    defined: BTreeSet<String>,
    /// Every name that a `use` brings in, with the path behind it.
    imported: BTreeMap<String, Name>,
    globs: Vec<Name>,
    /// The paths that it uses. One that it only re-exports is not among them.
    used: Vec<Name>,
}

struct Crate(BTreeMap<Name, Module>);

pub fn files(root: &Path) -> Vec<PathBuf> {
    Crate::read(root).0.into_values().map(|module| module.file).collect()
}

/// Each circle of files, and each circle of sibling modules taken with their children.
pub fn cycles(root: &Path) -> Vec<String> {
    let modules = Crate::read(root);
    let (mut files, mut siblings) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeMap::<_, BTreeSet<_>>::new());
    for (from, module) in &modules.0 {
        for to in module.used.iter().filter_map(|path| modules.home(from, path, 0)).filter(|to| to != from) {
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            if let (Some(from), Some(to)) = (from.get(..=shared), to.get(..=shared)) {
                siblings.entry(from.to_vec()).or_default().insert(to.to_vec());
            }
            files.entry(from.clone()).or_default().insert(to);
        }
    }
    let mut cycles = BTreeSet::new();
    for edges in [files, siblings] {
        for start in edges.keys() {
            let circle =
                reached(&edges, start).into_iter().filter(|other| reached(&edges, other).contains(start));
            cycles.insert(circle.map(|name| name.join("::")).collect::<Vec<_>>().join(", "));
        }
    }
    cycles.into_iter().filter(|cycle| !cycle.is_empty()).collect()
}

impl Crate {
    fn read(root: &Path) -> Self {
        let mut modules = Self(BTreeMap::new());
        modules.add(Vec::new(), root, root.parent().unwrap());
        modules
    }

    fn add(&mut self, name: Name, file: &Path, folder: &Path) {
        let mut module = Module { file: file.to_owned(), ..Module::default() };
        for item in syn::parse_file(&std::fs::read_to_string(file).unwrap()).unwrap().items {
            match item {
                Item::Mod(child) if child.ident == "tests" => {}
                Item::Mod(child) if child.content.is_none() => {
                    let (folder, name) = (folder.join(child.ident.to_string()), joined(&name, &child.ident));
                    self.add(name, &folder.with_extension("rs"), &folder);
                }
                Item::Use(import) => {
                    module.import(Vec::new(), &import.tree, matches!(import.vis, Visibility::Inherited))
                }
                other => {
                    module.defined.extend(name_of(&other));
                    collect_paths(other.to_token_stream(), &mut module.used);
                }
            }
        }
        self.0.insert(name, module);
    }

    /// The module that defines what `path` names, seen from the module `from`. `None` for another
    /// crate's item, and for a module as such.
    fn home(&self, from: &Name, path: &[String], depth: u32) -> Option<Name> {
        let (first, rest) = path.split_first().filter(|_| depth < 20)?;
        let (module, child) = (&self.0[from], joined(from, first));
        match first.as_str() {
            "crate" => self.home(&Vec::new(), rest, depth + 1),
            "self" => self.home(from, rest, depth + 1),
            "super" => self.home(&from.split_last()?.1.to_vec(), rest, depth + 1),
            _ if !rest.is_empty() && self.0.contains_key(&child) => self.home(&child, rest, depth + 1),
            _ if module.defined.contains(first)
                && (rest.is_empty() || first.starts_with(char::is_uppercase)) =>
            {
                Some(from.clone())
            }
            _ => match module.imported.get(first) {
                Some(behind) => self.home(from, &[behind, rest].concat(), depth + 1),
                None => module
                    .globs
                    .iter()
                    .filter(|glob| self.is_own(from, glob))
                    .find_map(|glob| self.home(from, &[glob, path].concat(), depth + 1)),
            },
        }
    }

    fn is_own(&self, from: &Name, path: &Name) -> bool {
        ["crate", "self", "super"].contains(&path[0].as_str()) || self.0.contains_key(&joined(from, &path[0]))
    }
}

impl Module {
    fn import(&mut self, prefix: Name, tree: &UseTree, is_private: bool) {
        let (original, alias) = match tree {
            UseTree::Path(step) => return self.import(joined(&prefix, &step.ident), &step.tree, is_private),
            UseTree::Group(all) => {
                return all.items.iter().for_each(|it| self.import(prefix.clone(), it, is_private));
            }
            UseTree::Glob(_) => return self.globs.push(prefix),
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(it.rename.to_string())),
        };
        let path = if original == "self" { prefix } else { joined(&prefix, original) };
        // `{self}` brings in a module, and never a function of the same name.
        self.used.extend((is_private && original != "self").then(|| path.clone()));
        self.imported.insert(alias.unwrap_or_else(|| path.last().unwrap().clone()), path);
    }
}

fn joined(path: &[String], last: &impl ToString) -> Name {
    [path, &[last.to_string()]].concat()
}

fn name_of(item: &Item) -> Option<String> {
    let ident = match item {
        Item::Const(it) => &it.ident,
        Item::Enum(it) => &it.ident,
        Item::Fn(it) => &it.sig.ident,
        Item::Static(it) => &it.ident,
        Item::Struct(it) => &it.ident,
        Item::Trait(it) => &it.ident,
        Item::Type(it) => &it.ident,
        _ => return None,
    };
    Some(ident.to_string())
}

/// From tokens, so that macros' arguments count too. A lone word counts if it is a type or a constant.
fn collect_paths(tokens: TokenStream, paths: &mut Vec<Name>) {
    let (mut path, mut colons) = (Name::new(), 0);
    let finish = |path: &mut Name, paths: &mut Vec<Name>| {
        let path = std::mem::take(path);
        paths.extend(
            (path.len() > 1 || path.iter().any(|word| word.starts_with(char::is_uppercase))).then_some(path),
        );
    };
    for token in tokens {
        match token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(word) if colons == 2 && !path.is_empty() => path.push(word.to_string()),
            other => {
                finish(&mut path, paths);
                match other {
                    TokenTree::Ident(word) => path.push(word.to_string()),
                    TokenTree::Group(group) => collect_paths(group.stream(), paths),
                    _ => {}
                }
            }
        }
        colons = 0;
    }
    finish(&mut path, paths);
}
