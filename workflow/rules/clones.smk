rule clones:
    """Find the clones, their tree, and the support for the order of changes."""
    input:
        sample="<results>/samples/{sample}/sample.json",
        control=control_snapshot,
    output:
        clones="<results>/samples/{sample}/clones.json",
    log:
        "<logs>/samples/{sample}/clones.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=per_sample.memory(600, 300),
        runtime=per_sample.minutes(5, 5),
    params:
        settings=settings_of("clones", "seed", "support.replicates", *ASSUMPTIONS),
    shell:
        "oncofish step clones --sample {input.sample:q} --control {input.control:q}"
        " --clones {output.clones:q} --seed {params.settings[seed]:q}"
        " --replicates {params.settings[replicates]:q} --tumour {params.settings[tumour]:q}"
        " --filtered {params.settings[filtered]:q} --log {log:q}"
