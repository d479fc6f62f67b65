FIGURES = [
    "distance",
    "branching",
    "associations",
    "clones",
    "cells",
    "fit",
    "convergence",
]
FIGURES += [f"lineage_{kind}" for kind in LINEAGES]
ANALYSIS_KEYS = [
    "seed",
    "genes",
    "read",
    "smooth",
    "fit",
    "associations",
    "simulate",
    "convert",
    "trees",
    "support",
    "lineage",
]


rule figures:
    """Draw one sample's figures."""
    input:
        "<results>/samples/{sample}/sample.json",
        "<results>/samples/{sample}/clones.json",
        "<results>/samples/{sample}/model.json",
        "<results>/samples/{sample}/chain.json",
        "<results>/samples/{sample}/mixing.json",
        "<results>/samples/{sample}/associations.json",
        "<results>/samples/{sample}/events.json",
        "<results>/samples/{sample}/trees/distance.json",
        "<results>/samples/{sample}/trees/branching.json",
        in_formats("<results>/samples/{sample}/lineage", LINEAGES, ["json"]),
    output:
        drawings(
            "<results>/samples/{sample}/figures", FIGURES, "Samples", sample="{sample}"
        ),
    log:
        "<logs>/samples/{sample}/figures.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(600, 100),
        runtime=requests.minutes(5, 1),
    params:
        settings=settings_of("figures", "lineage.events", "lineage.most_nodes"),
    shell:
        step("figures")


rule summary:
    """Gather one sample's findings, with the settings and versions that made them."""
    input:
        "<results>/samples/{sample}/sample.json",
        "<results>/samples/{sample}/clones.json",
        "<results>/samples/{sample}/trees/branching.json",
        "<results>/samples/{sample}/model.json",
        "<results>/samples/{sample}/chain.json",
        "<results>/samples/{sample}/mixing.json",
        "<results>/samples/{sample}/associations.json",
        "<results>/samples/{sample}/events.json",
    output:
        "<results>/samples/{sample}/summary.json",
    log:
        "<logs>/samples/{sample}/summary.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(300, 20),
        runtime=requests.minutes(2, 0.1),
    params:
        settings=settings_of("summary", *ANALYSIS_KEYS, versions=session.versions()),
    shell:
        step("summary")
