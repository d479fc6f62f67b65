FIGURES = ["distance", "branching", "associations", "cells", "fit", "convergence"]
ANALYSIS_KEYS = ["seed", "genes", "smooth", "fit", "simulate", "convert", "trees"]


rule figures:
    """Draw one sample's figures."""
    input:
        SAMPLE + "/sample.json",
        SAMPLE + "/model.json",
        SAMPLE + "/chain.json",
        SAMPLE + "/mixing.json",
        SAMPLE + "/events.json",
        SAMPLE + "/trees/distance.json",
        SAMPLE + "/trees/branching.json",
    output:
        in_formats(SAMPLE + "/figures", FIGURES, IMAGE_FORMATS),
    log:
        LOGS + "/figures.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("figures"),
    shell:
        "oncofish step figures " + ARGUMENTS


rule summary:
    """Gather one sample's findings, with the settings and versions that made them."""
    input:
        SAMPLE + "/sample.json",
        SAMPLE + "/model.json",
        SAMPLE + "/chain.json",
        SAMPLE + "/mixing.json",
        SAMPLE + "/events.json",
    output:
        SAMPLE + "/summary.json",
    log:
        LOGS + "/summary.log",
    conda:
        "../../envs/oncofish.yaml"
    params:
        settings=settings_of("summary", *ANALYSIS_KEYS, versions=session.versions()),
    shell:
        "oncofish step summary " + ARGUMENTS
