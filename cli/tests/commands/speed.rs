//! The shape of `speed`'s report; the figures are the benchmarks' business.

use paillier_engine::Backend;

use crate::support::Desk;

#[test]
fn every_available_backend_gets_a_rate_for_each_operation() {
    let report = Desk::new()
        .run("speed --bits 1024 --allow-insecure --seconds 0", "")
        .succeeds();
    let sections: Vec<&str> = report.split("\n\n").skip(1).collect();
    assert_eq!(sections.len(), Backend::available().len(), "{report}");
    for (section, backend) in sections.iter().zip(Backend::available()) {
        assert!(section.starts_with(&backend.to_string()), "{report}");
        if backend == Backend::Simd {
            let (_, rest) = section.split_once("decrypts on ").unwrap();
            let known = backend.trials(512, 2).unwrap();
            let mut names = rest.lines().next().unwrap().split(',');
            assert!(
                names.all(|name| known.iter().any(|trial| trial.name == name)),
                "{report}"
            );
        }
        for operation in ["encrypt, batch", "decrypt, batch", "add, vector"] {
            let label = format!("{operation}  ");
            let rate = section
                .lines()
                .find_map(|line| line.trim().strip_prefix(&label));
            let rate: f64 = rate.unwrap().trim().replace(',', "").parse().unwrap();
            assert!(rate.is_finite() && rate > 0.0, "{report}");
        }
    }
}
