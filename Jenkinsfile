// Needs an agent with JDK 17, Maven, Node.js 22.19 or newer, and the packages that src/test/e2e/prepare names.
pipeline {
    agent any
    options {
        timeout(time: 45, unit: 'MINUTES')
    }
    stages {
        stage('Lint and test') {
            steps {
                sh 'bash .ci/run'
            }
        }
    }
    post {
        always {
            junit allowEmptyResults: true, testResults: 'target/*-reports/TEST-*.xml'
            archiveArtifacts allowEmptyArchive: true, artifacts: 'target/*-reports/**, target/screenshots/*.png'
        }
        success {
            archiveArtifacts artifacts: 'target/gatehouse.war, target/bom.json', fingerprint: true
        }
    }
}
