rule probes:
    """Choose FISH probes from the sequenced cells."""
    input:
        pilot=f"<results>/.work/{study.pilot}",
        receipt=[ancient(rules.download.output.receipt)] if study.download else [],
    output:
        choice="<results>/probes/panel.json",
        table="<results>/probes/panel.tsv",
        figures=drawings("<results>/probes/figures", ["genome", "gains"], "Probes"),
    log:
        "<logs>/probes.log",
    # On a cluster, the samples' jobs wait for it, and the cohort's for theirs.
    localrule: True
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_cohort.memory(2000, 0),
        runtime=per_cohort.minutes(15, 0),
    params:
        settings=settings_of(
            "probes", "seed", "probes.number", "probes.require", "probes.among"
        ),
    shell:
        "oncofish step probes --pilot {input.pilot:q} --receipt {input.receipt:q}"
        " --choice {output.choice:q} --table {output.table:q}"
        " --figures {output.figures:q} --number {params.settings[number]:q}"
        " --require {params.settings[require]:q} --among {params.settings[among]:q}"
        " --seed {params.settings[seed]:q} --log {log:q}"


session.only_if(study.pilot, rules.probes)
