//! The parts that every page shares: escaping, the document shell and tables.
//!
//! Pages are self-contained, follow the reader's colour scheme and text size, and keep their
//! meaning in forced colours. Arguments called `text` are escaped here; those called `html` are not.

const STYLE: &str = include_str!("html.css");

/// Makes `text` safe as the content of an element or of a quoted attribute.
pub fn escape(text: &str) -> String {
    let mut html = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => html.push_str("&amp;"),
            '<' => html.push_str("&lt;"),
            '>' => html.push_str("&gt;"),
            '"' => html.push_str("&quot;"),
            '\'' => html.push_str("&#39;"),
            '\n' | '\t' => html.push(character),
            _ if character.is_control() => html.push(' '),
            _ => html.push(character),
        }
    }
    html
}

/// A whole document, with `css` after the base style. `main_html` should begin with an `h1`.
pub fn page(title_text: &str, css: &str, main_html: &str) -> String {
    let title = escape(title_text);
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{STYLE}{css}</style>
</head>
<body>
<main>
{main_html}
</main>
</body>
</html>
"#
    )
}

/// One cell of a [`table`].
pub enum Cell {
    /// Words.
    Text(String),
    /// A formatted figure. A column that begins with one is set flush right.
    Number(String),
    /// Markup that the caller has made safe.
    Html(String),
}

/// A table whose first column names its rows. Where it is too wide, it scrolls by keyboard.
///
/// The caption also names the table for a screen reader, so it should be unique on its page.
pub fn table(caption_text: &str, headings_text: &[&str], rows: &[Vec<Cell>]) -> String {
    let caption = escape(caption_text);
    let class = |cell: Option<&Cell>| match cell {
        Some(Cell::Number(_)) => r#" class="number""#,
        _ => "",
    };
    let mut html = format!(
        "<div class=\"scroll\" role=\"group\" aria-label=\"{caption}\" tabindex=\"0\">\n\
         <table>\n<caption>{caption}</caption>\n<thead><tr>"
    );
    for (column, heading) in headings_text.iter().enumerate() {
        let class = class(rows.first().and_then(|row| row.get(column)));
        html += &format!(r#"<th scope="col"{class}>{}</th>"#, escape(heading));
    }
    html += "</tr></thead>\n<tbody>\n";
    for row in rows {
        html += "<tr>";
        for (column, cell) in row.iter().enumerate() {
            let (tag, scope) = if column == 0 { ("th", r#" scope="row""#) } else { ("td", "") };
            let content = match cell {
                Cell::Text(text) | Cell::Number(text) => &escape(text),
                Cell::Html(html) => html,
            };
            html += &format!("<{tag}{scope}{}>{content}</{tag}>", class(Some(cell)));
        }
        html += "</tr>\n";
    }
    html + "</tbody>\n</table>\n</div>\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(escape("<a b=\"c\">'&\u{1b}"), "&lt;a b=&quot;c&quot;&gt;&#39;&amp; ");
        let row = vec![Cell::Text("<i>".into()), Cell::Number("<1".into())];
        let html = page("</title>", "", &table("\"<b>", &["<u>", "n"], &[row]));
        for markup in ["<i>", "<1", "<b>", "<u>", "<title></title>"] {
            assert!(!html.contains(markup), "{markup}");
        }
    }
}
