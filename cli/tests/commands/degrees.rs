//! The commands at degrees 2 and 3.

use crate::support::Desk;

#[test]
fn numbers_longer_than_the_modulus_are_summed_exactly() {
    let desk = Desk::new();
    for (degree, digits) in [(2, 600), (3, 900)] {
        desk.run(
            &format!("keygen k{degree} --bits 1024 --allow-insecure --degree {degree}"),
            "",
        )
        .succeeds();
        assert!(
            desk.read(&format!("k{degree}.pub"))
                .contains(&format!(r#""DJ-GN1","degree":{degree}"#))
        );
        let commands = [
            "encrypt k?.pub --allow-insecure --decimals 1",
            "sum k?.pub",
            "decrypt k?",
        ];
        let commands = commands.map(|command| command.replace('?', &degree.to_string()));
        let values = format!("{}\n-1.5\n", "9".repeat(digits));
        let total = desk.pipe(&values, &commands.each_ref().map(String::as_str));
        assert_eq!(total, format!("{}7.5\n", "9".repeat(digits - 1)));
        desk.run(&commands[0], "9".repeat(digits + 20))
            .fails(&["line 1", "bits"]);
    }
    desk.run("keygen k4 --degree 4", "")
        .fails_as_usage(&["1..=3"]);
    desk.write(
        "lower",
        desk.read("k3").replace(r#""degree":3"#, r#""degree":2"#),
    );
    let encrypted = desk.pipe("1\n", &["encrypt k3.pub --allow-insecure"]);
    desk.run("decrypt lower", encrypted)
        .fails(&["at degree 3", "has degree 2"]);
}

#[test]
fn a_shuffle_at_degree_3_carries_rows_of_700_bytes() {
    let desk = Desk::new();
    let rows = ["a", "b", "c"].map(|letter| format!("{},{}\n", letter.len(), letter.repeat(700)));
    let (table, command) = (
        format!("id,text\n{}", rows.concat()),
        "shuffle - --field id:0 --field text:text --linked",
    );
    let run = desk.run(&format!("{command} --degree 3"), &table);
    assert!(
        run.stderr.contains("2048-bit keys of degree 3"),
        "{}",
        run.stderr
    );
    assert_eq!(run.succeeds(), table);
    desk.run(&format!("{command} --degree 2"), &table)
        .fails(&["text", "bytes"]);
}
