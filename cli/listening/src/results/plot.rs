//! A dot and its interval, drawn in a table's row. The figures beside it say the same in words.

use rxmix_workbench::html::Cell;

pub const STYLE: &str = "\
.plot { display: block; width: 13rem; height: 1.5rem; overflow: visible; }
.plot .grid { stroke: var(--rule); }
.plot .interval { stroke: var(--accent); stroke-width: 4; }
.plot circle { fill: var(--ink); stroke: var(--paper); stroke-width: 1.5; }
";

/// The values at the left and right edges of a plot.
#[derive(Clone, Copy)]
pub struct Axis(pub f64, pub f64);

impl Axis {
    pub fn heading(self, unit: &str) -> String {
        format!("Plot, {} to {}{unit}", self.0, self.1).replace('-', "−")
    }

    /// An interval is cut off at the edges.
    pub fn plot(self, value: f64, interval: Option<[f64; 2]>) -> Cell {
        let percent = |value: f64| 100.0 * ((value - self.0) / (self.1 - self.0)).clamp(0.0, 1.0);
        let mut svg = String::from(r#"<svg class="plot" aria-hidden="true">"#);
        for x in [0, 50, 100] {
            svg += &format!(r#"<line class="grid" x1="{x}%" x2="{x}%" y2="100%"/>"#);
        }
        if let Some([low, high]) = interval.map(|ends| ends.map(percent)) {
            svg += &format!(
                r#"<line class="interval" x1="{low:.1}%" x2="{high:.1}%" y1="50%" y2="50%"/>"#
            );
        }
        Cell::Html(svg + &format!(r#"<circle cx="{:.1}%" cy="50%" r="6"/></svg>"#, percent(value)))
    }
}
