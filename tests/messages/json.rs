//! `--message-format json`, as an editor would read it.

use serde_json::{Value, json};

use crate::support::{Scratch, Status};

/// The status and the messages of a command on `main.tha`.
fn messages(command: &str, source: &str) -> (Status, Vec<Value>) {
    let scratch = Scratch::new();
    scratch.write("main.tha", source);
    let output = scratch.thac(&[command, "main.tha", "--message-format", "json"]);
    assert_eq!(output.stdout, "");
    assert!(!output.stderr.contains(|c: char| c.is_control() && c != '\n'), "{output:?}");
    let parse = |line| serde_json::from_str(line).expect("each line is JSON");
    (output.status, output.stderr.lines().map(parse).collect())
}

#[test]
fn each_message_is_one_object_on_one_line() {
    for command in ["check", "build"] {
        let (status, messages) = messages(command, "node(x);\n\tnode(y);\n");
        let places: Vec<_> = messages
            .iter()
            .map(|it| json!([it["severity"], it["file"], it["line"], it["column"]]))
            .collect();
        assert_eq!(status, Status::Exited(1));
        assert_eq!(
            places,
            [json!(["error", "main.tha", 1, 6]), json!(["error", "main.tha", 2, 7])]
        );
    }
}

#[test]
fn rendered_is_the_human_form() {
    let source = "{ x = 1; }\n";
    let (status, messages) = messages("check", source);
    assert_eq!(status, Status::Exited(0));
    assert_eq!(messages[0]["severity"], "warning");
    assert_eq!(messages[0]["rendered"], thac::check(source.as_bytes()).expect("it is valid"));
}

#[test]
fn a_label_may_end_on_a_later_line() {
    let (_, messages) = messages("check", "(1 +\n 2) = 3;\n");
    let label = &messages[0]["labels"][0];
    let ends = ["line", "column", "end_line", "end_column"].map(|key| label[key].as_u64());
    assert_eq!(ends, [1, 1, 2, 4].map(Some));
}

#[test]
fn control_characters_are_escaped() {
    let (_, messages) = messages("check", "import \"a\u{1b}\u{7f}\u{9b}\";\n");
    let title = messages[0]["message"].as_str().expect("the message is text");
    assert!(title.contains("a\u{1b}\u{7f}\u{9b}.tha"), "{title:?}");
}
