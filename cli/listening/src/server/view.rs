//! All that the browser is told. It never includes the name or settings of a condition or excerpt.

use rxmix_workbench::html::{self, escape};
use serde_json::{Value, json};

use crate::definition::Definition;
use crate::plan::Task;
use crate::stimuli::Stimuli;
use crate::store::Session;

/// The continuous quality scale of ITU-R BS.1534-3 section 5.4.
const QUALITY_SCALE: [&str; 5] = ["Bad", "Poor", "Fair", "Good", "Excellent"];

/// The one page, with a template for each of its screens.
pub fn page(definition: &Definition, stimuli: &Stimuli) -> String {
    let settings = json!({
        "rate": Stimuli::RATE,
        "channels": stimuli.channels(),
        "trim": stimuli.trim().factor(),
        "min_listen_ms": definition.min_listen.as_millis(),
        "comments": definition.comments,
    });
    let paragraphs = definition.instructions.split("\n\n").filter(|text| !text.trim().is_empty());
    let instructions: String = paragraphs.map(|text| format!("<p>{}</p>", escape(text))).collect();
    let main = format!(
        include_str!("page/body.html"),
        settings = escape(&settings.to_string()),
        language = escape(language(definition)),
        title = escape(&definition.title),
        instructions = instructions,
    );
    html::page(&definition.title, include_str!("page/style.css"), &main)
}

/// How far the listener has come, and their next trial: null once they have finished.
pub fn progress(definition: &Definition, session: &Session) -> Value {
    let index = session.records.len();
    let (answered, total) = session.progress();
    let trial = session.trials.get(index).map(|trial| {
        let part = &definition.parts[trial.part];
        let language_if = |own: bool| if own { language(definition) } else { "en" };
        let task = match &trial.task {
            Task::Adjustment { start_db, .. } => {
                json!({ "levels_db": part.levels_db(), "start_db": start_db })
            }
            Task::Preference { .. } | Task::Abx { .. } => json!({ "allow_tie": part.allows_tie() }),
            Task::Mushra { reference, rated } => json!({
                "rated": rated.len(),
                "reference": reference.is_some(),
                "hidden_reference": part.hidden_reference().is_some(),
                "scale": part.scale.as_ref().map_or(json!(QUALITY_SCALE), |scale| json!(scale)),
                "scale_language": language_if(part.scale.is_some()),
            }),
        };
        json!({
            "index": index,
            "method": part.method.to_string(),
            "training": trial.training,
            "part": trial.part + 1,
            "opens_part": index == 0 || session.trials[index - 1].part != trial.part,
            "question": part.question(),
            "question_language": language_if(part.question.is_some()),
            "task": task,
        })
    });
    json!({
        "listener": session.listener,
        "answered": answered,
        "total": total,
        "parts": definition.parts.len(),
        "trial": trial,
    })
}

fn language(definition: &Definition) -> &str {
    definition.language.as_deref().unwrap_or("en")
}
