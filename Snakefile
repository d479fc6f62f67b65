# Entry point in a clone. The rules are in workflow/rules, one file for each stage.


configfile: "config/config.yaml"


include: "workflow/Snakefile"


rule default:
    default_target: True
    input:
        rules.all.input,
