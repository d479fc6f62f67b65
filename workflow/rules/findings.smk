FIGURES = ["distance", "branching", "associations", "cells", "fit", "convergence"]
ANALYSIS_KEYS = [
    "analyses",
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
    "clones",
    "lineage",
    "paper",
]


rule figures:
    """Draw the figures of the paper's method for one sample."""
    input:
        sample=counts_of_sample,
        clones=of("clones", "clones.json"),
        model="<results>/samples/{sample}/model.json",
        plan="<results>/samples/{sample}/chain.json",
        mixing="<results>/samples/{sample}/mixing.json",
        tested="<results>/samples/{sample}/associations.json",
        events="<results>/samples/{sample}/events.json",
        distance="<results>/samples/{sample}/trees/distance.json",
        branching="<results>/samples/{sample}/trees/branching.json",
    output:
        figures=sample_drawings(FIGURES),
    log:
        "<logs>/samples/{sample}/figures.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(600, 100),
        runtime=per_sample.minutes(5, 1),
    params:
        settings=settings_of("figures"),
    shell:
        "oncofish step figures --sample {input.sample:q} --clones {input.clones:q}"
        " --model {input.model:q} --plan {input.plan:q} --mixing {input.mixing:q}"
        " --tested {input.tested:q} --events {input.events:q}"
        " --distance {input.distance:q} --branching {input.branching:q}"
        " --figures {output.figures:q} --log {log:q}"


session.part_of("paper", rules.figures)


rule summary:
    """Gather one sample's findings, with the settings and versions that made them."""
    input:
        sample="<results>/samples/{sample}/sample.json",
        clones=of("clones", "clones.json"),
        model=of("paper", "model.json"),
        plan=of("paper", "chain.json"),
        mixing=of("paper", "mixing.json"),
        tested=of("paper", "associations.json"),
        events=of("paper", "events.json"),
        branching=of("paper", "trees/branching.json"),
        lineages=of("lineage", *(f"lineage/{kind}.json" for kind in LINEAGES)),
        space=space_of_sample,
    output:
        summary="<results>/samples/{sample}/summary.json",
    log:
        "<logs>/samples/{sample}/summary.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(300, 20),
        runtime=per_sample.minutes(2, 0.1),
    params:
        settings=settings_of(
            "summary",
            config={key: config[key] for key in ANALYSIS_KEYS},
            versions=None if session.uses_conda else versions(),
        ),
    shell:
        "oncofish step summary --sample {input.sample:q} --clones {input.clones:q}"
        " --model {input.model:q} --plan {input.plan:q} --mixing {input.mixing:q}"
        " --tested {input.tested:q} --events {input.events:q} --space {input.space:q}"
        " --branching {input.branching:q}"
        " --lineages {input.lineages:q} --summary {output.summary:q}"
        " --config {params.settings[config]:q}"
        " --versions {params.settings[versions]:q} --log {log:q}"
