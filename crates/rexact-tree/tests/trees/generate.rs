//! Seeded tree patterns, DTDs and records, over the elements `r`, `a`, `b` and `c` and the attribute `k`.

use fastrand::Rng;
use rexact_engine::Policy;
use rexact_reference::hedges::{Hedge, Tree, characters};
use rexact_testkit::generate::pick;

const NAMES: [&str; 4] = ["r", "a", "b", "c"];

pub struct Patterns<'r> {
    pub rng: &'r mut Rng,
    /// The number of the last field; `None` if there are to be none.
    pub fields: Option<u32>,
    pub has_text: bool,
}

impl Patterns<'_> {
    pub fn record(&mut self) -> String {
        let (attribute, content) = (self.attribute(), self.sequence(2));
        let [front, back] = [(); 2].map(|()| pick(self.rng, &["", "...", ".*", "..."]));
        format!("<r{attribute}>{front} {content} {back}</>")
    }

    pub fn sequence(&mut self, depth: u32) -> String {
        (0..self.rng.u32(1..3)).map(|_| self.piece(depth)).collect::<Vec<_>>().join(" ")
    }

    fn field(&mut self, body: &str) -> String {
        self.fields = self.fields.map(|number| number + 1);
        self.fields.map_or(format!("(?:{body})"), |number| format!("(?<f{number}>{body})"))
    }

    fn attribute(&mut self) -> String {
        let value = pick(self.rng, &["x", "x|y", ".*", "y?"]);
        let value = if self.rng.bool() { self.field(value) } else { value.into() };
        match self.rng.u8(0..8) {
            0 => format!(" k=\"{value}\""),
            1 => format!(" k?=\"{value}\""),
            _ => String::new(),
        }
    }

    fn piece(&mut self, depth: u32) -> String {
        let name = pick(self.rng, &["a", "b", "b", "c", "c", "a|b", "*"]);
        let atom = match self.rng.u8(if depth == 0 { 0..7 } else { 0..20 }) {
            0 if self.has_text => pick(self.rng, &["x", "y", "[^x]", r"\w", r"(?:\b)"]).into(),
            0 | 1 => "(?:.)".into(),
            2 if self.rng.u8(0..4) == 0 => {
                return pick(self.rng, &["(?<=<a/>)", "(?<!<b/>)", "(?<=<a|b k='x'/> ...)", "$", "^"]).into();
            }
            2 => return pick(self.rng, &["...", ".*"]).into(),
            3..7 => format!("<{name}{}/>", self.attribute()),
            7..10 => format!("<{name}{}>{}</>", self.attribute(), self.sequence(depth - 1)),
            10..13 => format!("(?:{}|{})", self.sequence(depth - 1), self.sequence(depth - 1)),
            13 => {
                return format!(
                    "{}{})",
                    pick(self.rng, &["(?=", "(?= ... ", "(?!", "(?>"]),
                    self.sequence(depth - 1)
                );
            }
            _ => {
                let body = self.sequence(depth - 1);
                self.field(&body)
            }
        };
        atom + pick(self.rng, &["", "", "", "", "?", "?", "*", "*", "+", "*?", "{2}", "{0,2}"])
    }
}

/// `posix` refuses what is lazy or atomic.
pub fn fit_for(policy: Policy, pattern: String) -> String {
    let greedy = || pattern.replace("...", ".*").replace("*?", "*").replace("(?>", "(?:");
    if policy == Policy::Posix { greedy() } else { pattern }
}

#[derive(Clone, Debug)]
enum Model {
    Element(usize),
    Sequence(Box<[Model; 2]>),
    Choice(Box<[Model; 2]>),
    Optional(Box<Model>),
    Star(Box<Model>),
}

#[derive(Clone, Debug)]
enum Content {
    Empty,
    Mixed(Vec<usize>),
    Children(Model),
}

/// For each name, its content and how it declares `k`.
#[derive(Debug)]
pub struct Schema(Vec<(Content, &'static str)>);

impl Model {
    fn new(rng: &mut Rng, first: usize, depth: u32, has_stars: bool) -> Model {
        let inner = |rng: &mut Rng| Model::new(rng, first, depth - 1, has_stars);
        match rng.u8(if depth == 0 { 0..1 } else { 0..8 }) {
            0 => Model::Element(rng.usize(first..NAMES.len())),
            1..4 => Model::Sequence(Box::new([inner(rng), inner(rng)])),
            4 | 5 => Model::Choice(Box::new([inner(rng), inner(rng)])),
            6 if has_stars => Model::Star(Box::new(inner(rng))),
            _ => Model::Optional(Box::new(inner(rng))),
        }
    }

    fn text(&self) -> String {
        match self {
            Model::Element(index) => format!("({})", NAMES[*index]),
            Model::Sequence(pair) => format!("({}, {})", pair[0].text(), pair[1].text()),
            Model::Choice(pair) => format!("({} | {})", pair[0].text(), pair[1].text()),
            Model::Optional(item) => format!("({}?)", item.text()),
            Model::Star(item) => format!("({}*)", item.text()),
        }
    }

    /// All its words, where a star runs at most twice.
    fn words(&self) -> Vec<Vec<usize>> {
        match self {
            Model::Element(index) => vec![vec![*index]],
            Model::Sequence(pair) => product(&pair[0].words(), &pair[1].words()),
            Model::Choice(pair) => [pair[0].words(), pair[1].words()].concat(),
            Model::Optional(item) => [item.words(), vec![Vec::new()]].concat(),
            Model::Star(item) => {
                let once = Model::Optional(item.clone()).words();
                product(&once, &once)
            }
        }
    }
}

fn product<T: Clone>(fronts: &[Vec<T>], backs: &[Vec<T>]) -> Vec<Vec<T>> {
    fronts.iter().flat_map(|front| backs.iter().map(move |back| [&front[..], back].concat())).collect()
}

fn attribute(rng: &mut Rng) -> &'static str {
    pick(rng, &["", "", "(x|y) #IMPLIED", "(x|y) #REQUIRED", "(x|y) 'y'", "CDATA #FIXED 'x'"])
}

fn element(index: usize, value: Option<&str>, content: Hedge) -> Tree {
    let attributes = value.map(|value| ("k".into(), value.into())).into_iter().collect();
    Tree::Element { name: NAMES[index].into(), attributes, content }
}

impl Schema {
    /// It has finitely many valid elements: no text, no recursion, and no content that may be white space alone.
    pub fn finite(rng: &mut Rng) -> Schema {
        let content = |rng: &mut Rng, index: usize| match index {
            3 => Content::Empty,
            1 | 2 if rng.u8(0..3) == 0 => Content::Empty,
            _ => loop {
                let model = Model::new(rng, index + 1, if index == 0 { 2 } else { 1 }, false);
                if model.words().iter().all(|word| !word.is_empty()) {
                    break Content::Children(model);
                }
            },
        };
        Schema((0..NAMES.len()).map(|index| (content(rng, index), attribute(rng))).collect())
    }

    /// With text, stars and recursion.
    pub fn recursive(rng: &mut Rng) -> Schema {
        let content = |rng: &mut Rng, index: usize| match rng.u8(0..4) {
            _ if index == 3 => Content::Mixed(Vec::new()),
            0 => Content::Mixed((1..NAMES.len()).filter(|_| rng.bool()).collect()),
            _ => Content::Children(Model::Choice(Box::new([Model::new(rng, 1, 2, true), Model::Element(3)]))),
        };
        Schema((0..NAMES.len()).map(|index| (content(rng, index), attribute(rng))).collect())
    }

    /// It stands for no DTD at all.
    pub fn loose() -> Schema {
        Schema(vec![(Content::Mixed(vec![1, 2, 3]), "CDATA #IMPLIED"); NAMES.len()])
    }

    pub fn dtd(&self) -> String {
        let declarations = |((content, attribute), name): (&(Content, &str), &str)| {
            let model = match content {
                Content::Empty => "EMPTY".into(),
                Content::Mixed(all) => format!(
                    "(#PCDATA{})*",
                    all.iter().map(|&one| format!("|{}", NAMES[one])).collect::<String>()
                ),
                Content::Children(model) => model.text(),
            };
            let list =
                if attribute.is_empty() { String::new() } else { format!("<!ATTLIST {name} k {attribute}>") };
            format!("<!ELEMENT {name} {model}>{list}")
        };
        self.0.iter().zip(NAMES).map(declarations).collect()
    }

    fn values(&self, index: usize) -> &'static [Option<&'static str>] {
        match self.0[index].1 {
            "" => &[None],
            "CDATA #IMPLIED" => &[None, None, Some(""), Some("x"), Some("y"), Some("xy")],
            "(x|y) #IMPLIED" => &[None, Some("x"), Some("y")],
            "CDATA #FIXED 'x'" => &[Some("x")],
            _ => &[Some("x"), Some("y")],
        }
    }

    /// Every valid element of a finite schema, unless they are more than `most`.
    pub fn all(&self, index: usize, most: usize) -> Option<Vec<Tree>> {
        let mut contents = Vec::new();
        for word in
            if let Content::Children(model) = &self.0[index].0 { model.words() } else { vec![Vec::new()] }
        {
            contents.extend(word.into_iter().try_fold(vec![Hedge::new()], |fronts, child| {
                let children: Vec<Hedge> = self.all(child, most)?.into_iter().map(|one| vec![one]).collect();
                (fronts.len() * children.len() <= most).then(|| product(&fronts, &children))
            })?);
        }
        let with_value = |&value| contents.iter().map(move |content| element(index, value, content.clone()));
        Some(self.values(index).iter().flat_map(with_value).collect::<Vec<_>>())
            .filter(|all| all.len() <= most)
    }

    pub fn any(&self, rng: &mut Rng, index: usize, depth: u32) -> Tree {
        let content = match &self.0[index].0 {
            Content::Empty => Hedge::new(),
            Content::Mixed(children) => {
                let (count, has_text) = (rng.u8(0..4), rng.bool());
                let node = |_| match rng.choice(children).filter(|_| depth > 0 && !(has_text && rng.bool())) {
                    Some(&child) => self.any(rng, child, depth - 1),
                    None => Tree::Character(rng.choice(['x', 'y', 'é']).unwrap()),
                };
                (0..count).map(node).collect()
            }
            Content::Children(model) => {
                match if depth == 0 { vec![3] } else { rng.choice(model.words()).unwrap() } {
                    word if word.is_empty() => characters(pick(rng, &["", " "])),
                    word => {
                        word.into_iter().map(|child| self.any(rng, child, depth.saturating_sub(1))).collect()
                    }
                }
            }
        };
        element(index, *rng.choice(self.values(index)).unwrap(), content)
    }
}
