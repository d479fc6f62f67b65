rule download:
    """Fetch a data set, or check the copy that was placed by hand."""
    output:
        receipt="<results>/.work/download.json",
    log:
        "<logs>/download.log",
    localrule: True
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_cohort.memory(500, 0),
        runtime=per_cohort.minutes(30, 0),
    params:
        settings=settings_of("download", download=study.download),
    shell:
        "oncofish step download --receipt {output.receipt:q}"
        " --download {params.settings[download]:q} --log {log:q}"


rule read:
    """Write the count table of one sample."""
    input:
        snapshot=sample_snapshot,
        # A receipt's date says nothing: the snapshot holds the checksums of the files.
        receipt=[ancient(rules.download.output.receipt)] if study.download else [],
        panel=["<results>/probes/panel.json"] if waits_for_probes(config) else [],
    output:
        sample="<results>/samples/{sample}/sample.json",
        cells="<results>/samples/{sample}/cells.tsv",
        quality="<results>/samples/{sample}/quality.tsv",
    log:
        "<logs>/samples/{sample}/read.log",
    # A patient's job may be waiting for it.
    priority: 2
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(1500 if config["genome"] else 500, 40),
        runtime=per_sample.minutes(10 if config["genome"] else 2, 0.2),
    params:
        settings=settings_of("read"),
    shell:
        "oncofish step read --snapshot {input.snapshot:q} --receipt {input.receipt:q}"
        " --panel {input.panel:q} --sample {output.sample:q} --cells {output.cells:q}"
        " --quality {output.quality:q} --log {log:q}"


rule control:
    """Put the control on the probes of a sample that had to be downloaded."""
    input:
        snapshot=control_snapshot,
        sample="<results>/samples/{sample}/sample.json",
    output:
        control="<results>/.work/controls/{sample}.json",
    log:
        "<logs>/samples/{sample}/control.log",
    priority: 2
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(500, 40),
        runtime=per_sample.minutes(2, 0.2),
    params:
        settings=settings_of("control"),
    shell:
        "oncofish step control --snapshot {input.snapshot:q} --sample {input.sample:q}"
        " --control {output.control:q} --log {log:q}"


session.mark_reading_rules(rules.read, rules.control)
