//! Draws the benchmark's measurements as an SVG of two charts.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

pub struct Panel {
    pub axis: &'static str,
    /// Each line's name and points. The values are instructions.
    pub lines: Vec<(&'static str, Vec<(usize, f64)>)>,
}

const COLOURS: [RGBColor; 3] = [RGBColor(217, 119, 6), RGBColor(120, 120, 120), RGBColor(37, 99, 235)];

pub fn draw(path: &Path, panels: [Panel; 2]) -> Result<()> {
    let root = SVGBackend::new(path, (880, 340)).into_drawing_area();
    root.fill(&WHITE)?;
    root.split_evenly((1, 2)).iter().zip(panels).try_for_each(|(area, panel)| draw_panel(area, panel))?;
    Ok(root.present()?)
}

fn draw_panel(area: &DrawingArea<SVGBackend, Shift>, Panel { axis, lines }: Panel) -> Result<()> {
    let last = lines.iter().flat_map(|(_, points)| points).map(|&(x, _)| x).max().unwrap_or(1) as f64;
    let mut chart = ChartBuilder::on(area)
        .margin(18)
        .x_label_area_size(40)
        .y_label_area_size(50)
        .build_cartesian_2d((1.0..last).log_scale(), (0.3..100.0).log_scale())?;
    let plain = |value: &f64| format!("{value}");
    (chart.configure_mesh().light_line_style(WHITE).label_style(("sans-serif", 14)))
        .x_label_formatter(&plain)
        .y_label_formatter(&plain)
        .x_desc(axis)
        .y_desc("Million instructions for a swap")
        .draw()?;
    for ((name, points), colour) in lines.into_iter().zip(COLOURS) {
        let (points, style) = (points.into_iter().map(|(x, y)| (x as f64, y / 1e6)), colour.stroke_width(2));
        chart
            .draw_series(LineSeries::new(points, style))?
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
    }
    Ok(chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .label_font(("sans-serif", 14))
        .background_style(WHITE)
        .draw()?)
}
