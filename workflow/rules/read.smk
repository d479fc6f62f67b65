rule download:
    """Fetch a data set, or check the copy that was placed by hand."""
    output:
        "<results>/.work/download.json",
    log:
        "<logs>/download.log",
    localrule: True
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(500, 0),
        runtime=requests.minutes(30, 0),
    params:
        settings=settings_of("download", download=study.download),
    shell:
        step("download")


rule read:
    """Write the count table of one sample."""
    input:
        read_inputs,
    output:
        "<results>/samples/{sample}/sample.json",
        "<results>/samples/{sample}/cells.tsv",
        "<results>/samples/{sample}/quality.tsv",
    log:
        "<logs>/samples/{sample}/read.log",
    conda:
        "../../envs/oncofish.yaml"
    threads: 1
    resources:
        mem_mb=requests.memory(500, 40),
        runtime=requests.minutes(2, 0.2),
    params:
        settings=settings_of("read"),
    shell:
        step("read")
