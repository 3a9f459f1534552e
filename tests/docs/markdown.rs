//! As much of Markdown as the checks need: fences, headings and inline links.

pub struct Fence {
    /// Where it opens, counted from 1.
    pub line: usize,
    pub language: String,
    pub text: String,
}

#[derive(Default)]
pub struct Page {
    pub fences: Vec<Fence>,
    /// The fragment that leads to each heading.
    pub anchors: Vec<String>,
    pub links: Vec<String>,
}

impl Page {
    pub fn parse(text: &str) -> Self {
        let mut page = Self::default();
        let mut lines = text.lines().zip(1..);
        while let Some((line, number)) = lines.next() {
            if let Some(language) = line.trim_start().strip_prefix("```") {
                let indent = &line[..line.len() - line.trim_start().len()];
                let body =
                    lines.by_ref().map(|(line, _)| line.strip_prefix(indent).unwrap_or(line));
                let text = body.take_while(|line| *line != "```").flat_map(|line| [line, "\n"]);
                let (language, text) = (language.trim().to_owned(), text.collect());
                page.fences.push(Fence { line: number, language, text });
                continue;
            }
            if line.starts_with('#') {
                page.add_heading(line.trim_start_matches('#').trim());
            }
            page.links.extend(links(line));
        }
        page
    }

    /// Names the anchor as GitHub does, with a number after a repeat.
    fn add_heading(&mut self, title: &str) {
        let kept = title.chars().filter(|&c| c.is_alphanumeric() || " -_".contains(c));
        let stem = kept.collect::<String>().to_lowercase().replace(' ', "-");
        let mut anchor = stem.clone();
        for repeat in 1.. {
            if !self.anchors.contains(&anchor) {
                break;
            }
            anchor = format!("{stem}-{repeat}");
        }
        self.anchors.push(anchor);
    }
}

fn links(line: &str) -> Vec<String> {
    // Every second piece is code, where `[n](e)` is a generator.
    let prose: String = line.split('`').step_by(2).collect();
    let between = |open: &'static str, close: char| {
        prose.split(open).skip(1).filter_map(move |rest| Some(rest.split_once(close)?.0.to_owned()))
    };
    between("](", ')').chain(between("src=\"", '"')).collect()
}
